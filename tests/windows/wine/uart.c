/*
 * Preloaded into Wine, this gives a pty what a COM port has and a pty lacks:
 * modem lines, a break, a character size, parity, an output queue, and room for
 * one program at a time. The registers of pty N are the words of the file
 * $PATCHBAY_UARTS/N, which the tests read and write too.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

/* In the order of REGISTERS in tests/endpoints/_virtual_port.ts. */
enum {
  OUTPUTS, INPUTS, LOOPED, BREAK, UNSENT, SPEED, CFLAG, IFLAG, RAISED,
  SPEED_AT_HANG_UP, BAD_SPEED,
};

#define PTY_MAJOR 136
#define FORMAT (CSIZE | PARENB)

/*
 * The C library's functions, found at the start: Wine kills a program's threads
 * as it exits, and one that died in dlsym() would keep the loader's lock.
 */
#define WRAPPED(EACH) \
  EACH(open) EACH(close) EACH(ioctl) EACH(tcflush) EACH(tcsetattr) EACH(tcgetattr)
#define DECLARE(function) static typeof(&function) real_##function;
#define FIND(function) real_##function = dlsym(RTLD_NEXT, #function);
WRAPPED(DECLARE)
__attribute__((constructor)) static void find_real(void) { WRAPPED(FIND) }

/* Opens the registers of a descriptor, or gives -1 if it has none. */
static int registers_of(int fd) {
  struct stat file;
  char path[4096];
  if (fstat(fd, &file) || !S_ISCHR(file.st_mode)) return -1;
  if (major(file.st_rdev) != PTY_MAJOR) return -1;
  snprintf(path, sizeof path, "%s/%u", getenv("PATCHBAY_UARTS"),
           minor(file.st_rdev));
  return real_open(path, O_RDWR);
}

static void release(int *uart) {
  int error = errno;
  if (*uart >= 0) close(*uart);
  errno = error;
}

#define UART(fd) __attribute__((cleanup(release))) int uart = registers_of(fd)

static int get(int uart, int index) {
  int value = 0;
  pread(uart, &value, sizeof value, index * sizeof value);
  return value;
}

static void set(int uart, int index, int value) {
  pwrite(uart, &value, sizeof value, index * sizeof value);
}

static int modem_lines(int uart) {
  int lines = get(uart, OUTPUTS);
  if (!get(uart, LOOPED)) return lines | get(uart, INPUTS);
  if (lines & TIOCM_RTS) lines |= TIOCM_CTS;
  if (lines & TIOCM_DTR) lines |= TIOCM_DSR | TIOCM_CD;
  return lines;
}

static void drive(int uart, int lines) {
  if (get(uart, OUTPUTS) & ~lines & TIOCM_DTR) {
    set(uart, SPEED_AT_HANG_UP, get(uart, SPEED));
  }
  set(uart, OUTPUTS, lines);
  set(uart, RAISED, get(uart, RAISED) | lines);
}

/* The descriptors that this process, which is Wine's server, has locked. */
static char locked[1 << 20];

/* Windows answers a second open with "access denied". */
int open(const char *path, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  int fd = real_open(path, flags, va_arg(rest, int));
  va_end(rest);
  if (fd < 0) return fd;
  UART(fd);
  if (uart < 0) return fd;
  if ((size_t)fd < sizeof locked && flock(fd, LOCK_EX | LOCK_NB) == 0) {
    locked[fd] = 1;
    return fd;
  }
  close(fd);
  errno = EACCES;
  return -1;
}

int open64(const char *, int, ...) __attribute__((alias("open")));

/*
 * A port is free once its handle is closed. Left alone, the lock would last as
 * long as any copy of the descriptor, and Wine forks to start a program.
 */
int close(int fd) {
  if ((size_t)fd < sizeof locked && locked[fd]) {
    locked[fd] = 0;
    flock(fd, LOCK_UN);
  }
  return real_close(fd);
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  int *argument = va_arg(rest, int *);
  va_end(rest);
  int result = real_ioctl(fd, request, argument), error = errno;
  UART(fd);
  errno = error;
  /* EIO is an unplug. */
  if (uart < 0 || (result < 0 && error == EIO)) return result;
  switch (request) {
    case TIOCMGET: *argument = modem_lines(uart); return 0;
    case TIOCMSET: drive(uart, *argument & (TIOCM_DTR | TIOCM_RTS)); return 0;
    case TIOCSBRK: set(uart, BREAK, 1); return 0;
    case TIOCCBRK: set(uart, BREAK, 0); return 0;
    case TIOCOUTQ: *argument = get(uart, UNSENT); return 0;
    default: return result;
  }
}

int tcflush(int fd, int queue) {
  UART(fd);
  if (uart >= 0 && queue != TCIFLUSH) set(uart, UNSENT, 0);
  return real_tcflush(fd, queue);
}

int tcsetattr(int fd, int when, const struct termios *wanted) {
  struct termios bearable = *wanted;
  UART(fd);
  if (uart >= 0) {
    if (cfgetospeed(wanted) == get(uart, BAD_SPEED)) {
      errno = EINVAL;
      return -1;
    }
    set(uart, SPEED, cfgetospeed(wanted));
    set(uart, CFLAG, wanted->c_cflag);
    set(uart, IFLAG, wanted->c_iflag);
    bearable.c_cflag = (wanted->c_cflag & ~FORMAT) | CS8;
  }
  return real_tcsetattr(fd, when, &bearable);
}

int tcgetattr(int fd, struct termios *settings) {
  UART(fd);
  int result = real_tcgetattr(fd, settings);
  if (result == 0 && uart >= 0 && get(uart, CFLAG)) {
    settings->c_cflag &= ~FORMAT;
    settings->c_cflag |= get(uart, CFLAG) & FORMAT;
  }
  return result;
}
