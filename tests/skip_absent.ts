/**
 * `deno task test` loads this before each file. A documentation example has no
 * `ignore` option, so this skips those that use what the system lacks.
 */
const ABSENT: Record<string, RegExp> = {
  darwin: /\b(Pipe|MessageQueue)Endpoint\(|"(fifo|mq):/,
  windows:
    /\b(openPty|openPipe|(Fd|Pipe|MessageQueue|Unix)Endpoint|UnixServer)\(|"(fifo|mq|unix|unix-listen):/,
};

const absent = ABSENT[Deno.build.os];

// Deno makes each example a module, with a name like "README.md#17-53.ts".
if (absent && /#\d+-\d+\.ts$/.test(Deno.mainModule)) {
  const test = new Proxy(Deno.test, {
    apply: (run, _, args) =>
      Reflect.apply(
        absent.test(`${args.at(-1)}`) ? run.ignore : run,
        _,
        args,
      ),
  });
  Object.assign(Deno, { test });
}
