/* Sends COUNT datagrams of 64 bytes to a loopback PORT, at RATE a second. */
#include <arpa/inet.h>
#include <stdlib.h>
#include <time.h>

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  struct sockaddr_in to = {AF_INET, htons(atoi(argv[1])), {htonl(INADDR_LOOPBACK)}};
  int count = atoi(argv[2]), rate = atoi(argv[3]);
  int fd = socket(AF_INET, SOCK_DGRAM, 0);
  if (connect(fd, (struct sockaddr *)&to, sizeof to)) return 1;
  char datagram[64] = {0};
  double start = now();
  for (int i = 0; i < count; i++) {
    while (rate && (now() - start) * rate < i) continue;
    send(fd, datagram, sizeof datagram, 0);
  }
  /* An empty datagram is the end. It is repeated, as a full buffer drops it. */
  struct timespec pause = {0, 10000000};
  for (int i = 0; i < 100 && send(fd, "", 0, 0) == 0; i++) nanosleep(&pause, 0);
  return 0;
}
