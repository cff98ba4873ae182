/* A QEMU plugin that counts all of a process's instructions, and those of csrc/ alone.
 *
 * The second count runs from each entry into the kernels' code until an extension module's code is
 * reached again. The guest says where those lie in the file COUNT_FILE, which also has the counts.
 * Debian ships no header for plugins: these declarations are QEMU 7.2's. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

struct block;
size_t qemu_plugin_tb_n_insns(const struct block *);
uint64_t qemu_plugin_tb_vaddr(const struct block *);
void qemu_plugin_register_vcpu_tb_exec_inline(struct block *, int add, void *total, uint64_t n);
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct block *));

int qemu_plugin_version = 1;

enum { MOST_MODULES = 8 };
static struct {
    uint64_t executed, in_kernels, kernels[2], modules[MOST_MODULES][2];
} *shared;
static uint64_t entered_at;

static void in_kernels(unsigned cpu, void *unused) {
    if (!entered_at)
        entered_at = shared->executed;
}

static void in_module(unsigned cpu, void *unused) {
    if (entered_at)
        shared->in_kernels += shared->executed - entered_at;
    entered_at = 0;
}

static int holds(const uint64_t range[2], const struct block *block) {
    return range[0] <= qemu_plugin_tb_vaddr(block) && qemu_plugin_tb_vaddr(block) < range[1];
}

static void on_translation(uint64_t id, struct block *block) {
    if (holds(shared->kernels, block))
        qemu_plugin_register_vcpu_tb_exec_cb(block, in_kernels, 0, NULL);
    for (int m = 0; m < MOST_MODULES; m++)
        if (holds(shared->modules[m], block))
            qemu_plugin_register_vcpu_tb_exec_cb(block, in_module, 0, NULL);
    qemu_plugin_register_vcpu_tb_exec_inline(block, 0, &shared->executed,
                                             qemu_plugin_tb_n_insns(block));
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    const int file = open(getenv("COUNT_FILE"), O_RDWR);
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    return shared == MAP_FAILED;
}
