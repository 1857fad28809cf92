/*
 * A model of macOS's C library, on Linux's ptys. It is not macOS: it has Apple's
 * numbers (the MAC_ macros), and the behaviour read from Apple's sources.
 *
 * - A variadic argument is taken only from the ninth place, as on arm64.
 * - /dev/cu.model is a serial port on the pty given to plug_in(). It has modem
 *   lines, and takes an unusual rate only through IOSSIOSPEED.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <termios.h>
#include <unistd.h>

#define PADDING long a, long b, long c, long d, long e, long f
#define FIELD(termios, offset) (*(unsigned long *)((char *)(termios) + offset))
#define FASTEST 3000000

static char pty_path[64], events[1024];
static unsigned char port_termios[MAC_size], pty_termios[MAC_size];
static int port = -1, lines, listed;

static long fail(int number) { errno = number; return -1; }
static long done(long result) {
  if (result < 0 && errno == EAGAIN) errno = MAC_EAGAIN;
  return result;
}
static void note(const char *what, long value) {
  size_t used = strlen(events);
  snprintf(events + used, sizeof events - used, "%s %ld;", what, value);
}

void plug_in(const char *path, long rate) {
  snprintf(pty_path, sizeof pty_path, "%s", path);
  memset(port_termios, 0, MAC_size);
  FIELD(port_termios, MAC_c_cflag) = MAC_CS8 | MAC_CREAD | MAC_HUPCL;
  FIELD(port_termios, MAC_c_lflag) = MAC_ECHO;
  FIELD(port_termios, MAC_c_ispeed) = FIELD(port_termios, MAC_c_ospeed) = rate;
  lines = events[0] = 0;
}
const char *events_so_far(void) { return events; }
const void *termios_now(void) { return port_termios; }

int *mac___error(void) { return &errno; }
long mac_read(int fd, void *to, size_t size) { return done(read(fd, to, size)); }
int mac_flock(int fd, int how) { return done(flock(fd, how)); }
int mac_close(int fd) { if (fd == port) port = -1; return close(fd); }

long mac_write(int fd, void *from, size_t size) {
  long count = done(write(fd, from, size));
  return count < 0 && errno == EIO && fd == port ? fail(ENXIO) : count;
}

int mac_open(const char *path, int flags) {
  if (flags >> 2 != (MAC_O_NONBLOCK | MAC_O_NOCTTY | MAC_O_CLOEXEC) >> 2) return fail(EINVAL);
  int is_port = !strcmp(path, "/dev/cu.model");
  int fd = open(is_port ? pty_path : path, (flags & 3) | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  if (is_port) port = fd, lines = MAC_TIOCM_DTR | MAC_TIOCM_RTS;
  return fd;
}

int mac_fcntl(int fd, int command, PADDING, long value) {
  int flags = fcntl(fd, F_GETFL);
  if (flags < 0) return -1;
  switch (command) {
  case MAC_F_GETFL: return (flags & 3) | (flags & O_NONBLOCK ? MAC_O_NONBLOCK : 0);
  case MAC_F_SETFL: return fcntl(fd, F_SETFL, value & MAC_O_NONBLOCK ? O_NONBLOCK : 0);
  case MAC_F_SETFD: return fcntl(fd, F_SETFD, value);
  case MAC_F_DUPFD_CLOEXEC: return fcntl(fd, F_DUPFD_CLOEXEC, value);
  }
  return fail(EINVAL);
}

static int set_termios(int fd, void *kept, const void *given) {
  long rate = FIELD(given, MAC_c_ospeed);
  if (fd == port && rate != 1200 && rate != 9600 && rate != 115200) return fail(EINVAL);
  if (fd == port && rate != FIELD(kept, MAC_c_ospeed)) note("rate", rate);
  memcpy(kept, given, MAC_size);
  struct termios real;
  if (tcgetattr(fd, &real)) return -1;
  cfmakeraw(&real);
  real.c_cc[VMIN] = ((unsigned char *)given)[MAC_c_cc + MAC_VMIN];
  return tcsetattr(fd, TCSANOW, &real);
}

int mac_ioctl(int fd, unsigned long request, PADDING, int *argument) {
  void *kept = fd == port ? port_termios : pty_termios;
  if (!argument) return fail(EFAULT);
  if (!isatty(fd)) return fail(errno == EIO ? ENXIO : ENOTTY);
  switch (request) {
  case MAC_TIOCGETA: memcpy(argument, kept, MAC_size); return 0;
  case MAC_TIOCSETA: return set_termios(fd, kept, argument);
  case MAC_FIONREAD: return ioctl(fd, FIONREAD, argument);
  case MAC_TIOCOUTQ: return ioctl(fd, TIOCOUTQ, argument);
  }
  if (fd != port) return fail(ENOTTY);
  switch (request) {
  case MAC_IOSSIOSPEED:
    if (FIELD(argument, 0) > FASTEST) return fail(EINVAL);
    FIELD(kept, MAC_c_ispeed) = FIELD(kept, MAC_c_ospeed) = FIELD(argument, 0);
    note("rate", FIELD(argument, 0));
    return 0;
  /* RTS is joined to CTS, and DTR to DSR. */
  case MAC_TIOCMGET:
    *argument = (lines & MAC_TIOCM_RTS ? MAC_TIOCM_CTS : 0) | (lines & MAC_TIOCM_DTR ? MAC_TIOCM_DSR : 0);
    return 0;
  case MAC_TIOCMBIS: note("lines", lines |= *argument); return 0;
  case MAC_TIOCMBIC: note("lines", lines &= ~*argument); return 0;
  case MAC_TIOCSBRK: case MAC_TIOCCBRK: note("break", request == MAC_TIOCSBRK); return 0;
  }
  return fail(ENOTTY);
}

int mac_tcflush(int fd, int queue) {
  if (queue != MAC_TCIFLUSH && queue != MAC_TCOFLUSH) return fail(EINVAL);
  return tcflush(fd, queue == MAC_TCIFLUSH ? TCIFLUSH : TCOFLUSH);
}

int mac_select$DARWIN_EXTSN(int count, void *reads, void *writes, void *errors, void *time) {
  return select(count, reads, writes, errors, time);
}

void *mac_opendir(const char *path) { listed = 0; return strcmp(path, "/dev") ? NULL : &listed; }
int mac_closedir(void *folder) { return 0; }
void *mac_readdir(void *folder) {
  static const char *names[] = {".", "tty.model", "cu.model", "ttys001", "cu.Bluetooth", NULL};
  static char entry[64];
  return names[listed] ? strcpy(entry + MAC_d_name, names[listed++]) - MAC_d_name : NULL;
}
