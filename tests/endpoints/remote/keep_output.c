/*
 * Preloaded into ser2net. When its client hangs up, it waits until its port's
 * output queue is empty, and then flushes both queues. A pty always claims to
 * be empty, so that would drop output which a UART would have sent.
 */
#include <stdarg.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <termios.h>
#include <unistd.h>

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  long argument = va_arg(rest, long);
  va_end(rest);
  /* discard() asks for one queue at a time, so it is not affected. */
  if (request == TCFLSH && (int)argument == TCIOFLUSH) argument = TCIFLUSH;
  return syscall(SYS_ioctl, fd, request, argument);
}
