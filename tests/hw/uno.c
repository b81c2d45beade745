// Runs a firmware in simavr as an Uno: uno FIRMWARE RATE_HZ < values.
// Each value is held for one period, on A0 in millivolts and on an HX711 at pins 2 and 3. Serial goes to standard output.
#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static avr_irq_t *data_pin;
static long value;
static int pulses;
static FILE *serial;

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused) { fputc(byte, serial); }

static void set_data(avr_t *avr, int level) {
  avr_ioport_external_t held = {.name = 'D', .mask = 1 << 2, .value = level << 2};  // against the pull-up
  avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('D'), &held);
  avr_raise_irq(data_pin, level);
}

static void on_clock(avr_irq_t *irq, uint32_t high, void *avr) {
  if (high && !irq->value) set_data(avr, ++pulses > 24 || (value >> (24 - pulses) & 1));
}

int main(int count, char **arguments) {
  serial = fdopen(dup(1), "w");
  dup2(2, 1);  // simavr prints its own notes
  elf_firmware_t firmware = {0};
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  if (elf_read_firmware(arguments[1], &firmware) || avr_init(avr)) return 1;
  avr_load_firmware(avr, &firmware);
  avr->frequency = 16000000;
  avr->vcc = avr->avcc = avr->aref = 5000;
  uint32_t no_flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), 3), on_clock, avr);
  data_pin = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), 2);
  for (long row = 1; scanf("%ld", &value) == 1; row++) {
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), value);
    pulses = 0;
    set_data(avr, 0);
    while (avr->cycle < row * 16e6 / atof(arguments[2]))
      if (avr_run(avr) == cpu_Crashed) return 1;
  }
  return fclose(serial);
}
