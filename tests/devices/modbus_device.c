/* Unit 7, on the serial port that is named or else on a free loopback port. */
#include <arpa/inet.h>
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv) {
  modbus_mapping_t *tables = modbus_mapping_new(0, 0, 200, 200);
  for (int i = 0; i < 200; i++) tables->tab_input_registers[i] = 1000 + i;

  int serial = argc > 1, listener = -1;
  modbus_t *modbus = serial ? modbus_new_rtu(argv[1], 19200, 'N', 8, 1)
                            : modbus_new_tcp("127.0.0.1", 0);
  modbus_set_slave(modbus, 7);
  struct sockaddr_in local = {0};
  socklen_t size = sizeof local;
  if (serial) {
    if (modbus_connect(modbus) < 0) return 1;
  } else {
    if ((listener = modbus_tcp_listen(modbus, 8)) < 0) return 1;
    getsockname(listener, (struct sockaddr *)&local, &size);
  }
  printf("ready %d\n", ntohs(local.sin_port));
  fflush(stdout);

  while (serial || modbus_tcp_accept(modbus, &listener) >= 0) {
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    for (int length; (length = modbus_receive(modbus, request)) >= 0;) {
      if (length > 0) modbus_reply(modbus, request, length, tables);
    }
    if (serial) return 1;
    modbus_close(modbus);
  }
  return 1;
}
