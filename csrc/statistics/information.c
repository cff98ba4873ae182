/* Mutual information by adaptive partitioning (Darbellay and Vajda). Ranks make both marginals
 * uniform. A cell of the plane is quartered for as long as its points are not uniform in it. */
#include <math.h>

#include "../common/arena.h"

static const float CHI_SQUARED_95 = 7.815f; /* three degrees of freedom */

typedef struct {
    int rank[2];
} point;

typedef struct {
    int low[2], high[2];
} cell;

struct ec_information {
    int references, samples;
    int *reference_ranks; /* [references][samples] */
    int *order, *spare;   /* [samples] */
    uint32_t *keys;       /* [samples] */
    point *points;        /* [samples] */
};

static void information_lay_out(ec_information *m, ec_arena *arena,
                                const ec_information_config *config) {
    *m = (ec_information){.references = config->references, .samples = config->samples};
    m->reference_ranks = ec_take(arena, m->references, m->samples, sizeof(int));
    m->order = ec_take(arena, 1, m->samples, sizeof(int));
    m->spare = ec_take(arena, 1, m->samples, sizeof(int));
    m->keys = ec_take(arena, 1, m->samples, sizeof(uint32_t));
    m->points = ec_take(arena, 1, m->samples, sizeof(point));
}

size_t ec_information_size(const ec_information_config *config) {
    if (!ec_valid_shape(config->references, config->samples))
        return 0;
    ec_arena arena = {0};
    ec_take(&arena, 1, 1, sizeof(ec_information));
    information_lay_out(&(ec_information){0}, &arena, config);
    return ec_arena_size(&arena);
}

ec_information *ec_information_init(void *memory, const ec_information_config *config) {
    if (!memory || !ec_information_size(config))
        return NULL;
    ec_arena arena = ec_arena_over(memory);
    ec_information *m = ec_take(&arena, 1, 1, sizeof *m);
    information_lay_out(m, &arena, config);
    return m;
}

/* order <- the indices of x from least to greatest: a radix sort on the floats' bits. */
static void sort(ec_information *m, const float *x) {
    for (int i = 0; i < m->samples; i++) {
        uint32_t bits;
        memcpy(&bits, x + i, sizeof bits);
        m->keys[i] = bits >> 31 ? -bits : bits | 1u << 31;
        m->order[i] = i;
    }
    for (int shift = 0; shift < 32; shift += 8) {
        int starts[257] = {0}, *from = m->order, *to = m->spare;
        for (int i = 0; i < m->samples; i++)
            starts[(m->keys[i] >> shift & 255) + 1]++;
        for (int digit = 1; digit < 256; digit++)
            starts[digit] += starts[digit - 1];
        for (int i = 0; i < m->samples; i++)
            to[starts[m->keys[from[i]] >> shift & 255]++] = from[i];
        m->order = to;
        m->spare = from;
    }
}

/* Moves the points below `limit` on this axis to the front; returns their number. It swaps
 * every point, since a branch on noise would be mispredicted half of the time. */
static int split(point *points, int count, int axis, int limit) {
    int below = 0;
    for (int i = 0; i < count; i++) {
        const point next = points[i];
        const bool is_below = points[i].rank[axis] < limit;
        points[i] = points[below];
        points[below] = next;
        below += is_below;
    }
    return below;
}

static float area(cell c) {
    return (float)(c.high[0] - c.low[0]) * (float)(c.high[1] - c.low[1]);
}

/* The sum over a cell's points of log(joint density / product of the marginals). Each call halves
 * the cell, so the recursion is at most 27 deep. */
static float partition(point *points, int count, cell whole, int total) {
    if (count == 0)
        return 0;
    if (count >= 4) { /* so each side is at least 4 long */
        const int x = (whole.low[0] + whole.high[0]) / 2, y = (whole.low[1] + whole.high[1]) / 2;
        const int left = split(points, count, 0, x);
        const int starts[] = {0, split(points, left, 1, y), left,
                              left + split(points + left, count - left, 1, y), count};
        cell quarters[4];
        float chi_squared = 0, sum = 0;
        for (int q = 0; q < 4; q++) {
            quarters[q] = whole;
            (q / 2 ? quarters[q].low : quarters[q].high)[0] = x;
            (q % 2 ? quarters[q].low : quarters[q].high)[1] = y;
            const float expected = (float)count * area(quarters[q]) / area(whole);
            const float excess = (float)(starts[q + 1] - starts[q]) - expected;
            chi_squared += excess * excess / expected;
        }
        /* The first split is always made: a dependence may be symmetric about both medians. */
        if (chi_squared > CHI_SQUARED_95 || count == total) {
            for (int q = 0; q < 4; q++)
                sum += partition(points + starts[q], starts[q + 1] - starts[q], quarters[q], total);
            return sum;
        }
    }
    return (float)count * logf((float)count * (float)total / area(whole));
}

void ec_information_measure(ec_information *m, const float *references, const float *x, int rows,
                            float *nats) {
    const int n = m->samples;
    for (size_t r = 0; r < (size_t)m->references; r++) {
        sort(m, references + r * n);
        for (int i = 0; i < n; i++)
            m->reference_ranks[r * n + m->order[i]] = i;
    }
    for (size_t row = 0; row < (size_t)rows; row++) {
        sort(m, x + row * n);
        for (size_t r = 0; r < (size_t)m->references; r++) {
            for (int i = 0; i < n; i++)
                m->points[i] = (point){{i, m->reference_ranks[r * n + m->order[i]]}};
            nats[r * rows + row] = partition(m->points, n, (cell){{0, 0}, {n, n}}, n) / (float)n;
        }
    }
}
