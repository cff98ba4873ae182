# The kernels as a static library, and an example. This folder needs nothing outside it.
#
#   make run-example                    on this machine
#   make run-example CPU=cortex-m4f     under QEMU
#   make CC=... AR=... CFLAGS=... BUILD=build/mine     only the library, for another chip

CPU ?= host
BUILD ?= build/$(CPU)

ifeq ($(CPU),cortex-m4f)
CC = arm-none-eabi-gcc
AR = arm-none-eabi-ar
CPU_FLAGS = -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard
CFLAGS ?= -O2
START = example/mps2_start.c
START_FLAGS = --specs=rdimon.specs -Wl,--section-start=.vectors=0,--undefined=vectors
RUN = qemu-system-arm -M mps2-an386 -display none -monitor none -serial none -nic none \
    -semihosting-config enable=on,target=native -kernel
else ifneq ($(CPU),host)
$(error CPU must be host or cortex-m4f; for another, set CC, AR and CFLAGS)
endif

# flags.txt gives each function a section, so the linker drops the kernels that are not called.
FLAGS = $(shell cat flags.txt) $(CPU_FLAGS) $(CFLAGS)
EXAMPLE ?= example/unmix.c
PROGRAM = $(BUILD)/$(basename $(notdir $(EXAMPLE)))

.PHONY: run-example clean

$(BUILD)/libedgeclean.a: $(patsubst %.c,$(BUILD)/%.o,$(wildcard *.c))
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/%.o: %.c $(wildcard *.h */*.[ch] */*.inc) flags.txt
	@mkdir -p $(BUILD)
	$(CC) $(FLAGS) -c $< -o $@

$(PROGRAM): $(EXAMPLE) $(START) $(BUILD)/libedgeclean.a
	$(CC) $(FLAGS) -I. $(START_FLAGS) -Wl,--gc-sections $(LDFLAGS) $^ -lm -o $@

run-example: $(PROGRAM)
	$(RUN) $(PROGRAM)

clean:
	rm -rf build
