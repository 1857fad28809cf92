/** Stands in for Linux's epoll, so that the port waits as it does on macOS. */
export { Select as Epoll } from "../../endpoints/os/posix/_select.ts";
