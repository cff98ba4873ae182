/* The board has far more memory. These sizes make the link fail if the firmware outgrows a small
 * chip. The stack comes first, so that an overflow faults instead of overwriting data. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 320000
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 48000
}

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text* .rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    .stack (NOLOAD) : { . += 6144; stack_top = .; } > RAM
    .data : { data_start = .; *(.data*) data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss* COMMON) zeros_end = .; } > RAM
    data_in_flash = LOADADDR(.data);
}
