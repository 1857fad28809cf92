// An Arduino Uno in simavr. It runs the Intel HEX file that is its argument, and
// its UART is standard input and output. It ends with its input.
#include <poll.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_hex.h>
#include <stdbool.h>
#include <unistd.h>

// The instructions between two looks at the input.
enum { SLICE = 2000 };

static int wire;
static bool has_room = true;

static void transmit(avr_irq_t *irq, uint32_t value, void *unused) {
  uint8_t byte = value;
  if (write(wire, &byte, 1) != 1) _exit(1);
}

static void set_room(avr_irq_t *irq, uint32_t value, void *room) {
  has_room = room != NULL;
}

static avr_irq_t *uart(avr_t *chip, int line) {
  return avr_io_getirq(chip, AVR_IOCTL_UART_GETIRQ('0'), line);
}

int main(int argc, char **argv) {
  // simavr prints its own messages on standard output.
  wire = dup(STDOUT_FILENO);
  dup2(STDERR_FILENO, STDOUT_FILENO);

  uint32_t size, start, no_flags = 0;
  uint8_t *program = argc == 2 ? read_ihex_file(argv[1], &size, &start) : NULL;
  if (!program) return 2;
  avr_t *chip = avr_make_mcu_by_name("atmega328p");
  avr_init(chip);
  chip->frequency = 16000000;
  avr_loadcode(chip, program, size, start);
  chip->codeend = chip->flashend;
  avr_ioctl(chip, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  avr_irq_register_notify(uart(chip, UART_IRQ_OUTPUT), transmit, NULL);
  avr_irq_register_notify(uart(chip, UART_IRQ_OUT_XON), set_room, chip);
  avr_irq_register_notify(uart(chip, UART_IRQ_OUT_XOFF), set_room, NULL);

  struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
  while (true) {
    for (int step = 0; step < SLICE; step++) {
      if (avr_run(chip) == cpu_Crashed) return 1;
    }
    uint8_t byte;
    if (!has_room || poll(&input, 1, 0) != 1) continue;
    if (read(STDIN_FILENO, &byte, 1) != 1) return 0;
    avr_raise_irq(uart(chip, UART_IRQ_INPUT), byte);
  }
}
