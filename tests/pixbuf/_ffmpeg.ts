/** FFmpeg, the outside peer for streams, raw pixels and APNG. */
import { assertEquals } from "@std/assert";
import { lacks } from "../_support.ts";

export const WITH_FFMPEG = { ignore: lacks("ffmpeg") };

/** The arguments for a run that says nothing unless it fails. */
export function ffmpegArgs(line: string): string[] {
  return `-v error -nostdin ${line}`.split(" ");
}

/** Runs FFmpeg, and gives its output. */
export async function ffmpeg(line: string, cwd?: string): Promise<Uint8Array> {
  const args = ffmpegArgs(`${line} -`);
  const { code, stdout, stderr } = await new Deno.Command("ffmpeg", {
    args,
    cwd,
  }).output();
  assertEquals(code, 0, new TextDecoder().decode(stderr));
  return stdout;
}
