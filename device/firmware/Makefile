# The cleaner as firmware for a Cortex-M4F, between a Cyton and a computer.
#
#   make                                         build/firmware.elf
#   make run HEADSET=/dev/ttyUSB0 COMPUTER=pty   under QEMU, with each port as its -serial takes it

CSRC ?= ../../csrc
BUILD ?= build
BOARD ?= mps2
HEADSET ?= pty
COMPUTER ?= pty

CC = arm-none-eabi-gcc
CPU_FLAGS = -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard
FLAGS = $(shell cat $(CSRC)/flags.txt) $(CPU_FLAGS) -I$(CSRC) -Wall -Wextra
LINK_FLAGS = -nostartfiles --specs=nano.specs -T $(BOARD).ld -Wl,--gc-sections,--entry=main
SOURCES = main.c $(BOARD).c $(wildcard $(CSRC)/*.c)

.PHONY: run clean

$(BUILD)/firmware.elf: $(SOURCES) board.h $(BOARD).ld $(wildcard $(CSRC)/*.h $(CSRC)/*/*.*)
	@mkdir -p $(BUILD)
	$(CC) $(FLAGS) $(LINK_FLAGS) $(SOURCES) -lm -o $@
	arm-none-eabi-size $@

run: $(BUILD)/firmware.elf
	exec qemu-system-arm -M mps2-an386 -display none -monitor none -nic none \
	    -serial $(HEADSET) -serial $(COMPUTER) -kernel $<

clean:
	rm -rf $(BUILD)
