/* What the channels' names tell of the eyes' scalp maps. It is only a guess, which one blink or a
 * few saccades overrule. A channel with no reference in its name is taken to be against both ears.
 */
#include "parts.h"

enum { LONGEST_NAME = 47 };
static const float SACCADE_SHARE = 0.3f; /* of a blink's size */

typedef struct {
    double right, front, up;
} ec_point;

/* The unit vector this far to the right of the nose, and above the Fp-T-O rim. */
static ec_point direction(double azimuth_deg, double elevation_deg) {
    const double azimuth = azimuth_deg * PI / 180, elevation = elevation_deg * PI / 180;
    return (ec_point){cos(elevation) * sin(azimuth), cos(elevation) * cos(azimuth), sin(elevation)};
}

static bool is_letter(char c) {
    return c >= 'A' && c <= 'Z';
}

static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static char capital(char c) {
    return c >= 'a' && c <= 'z' ? (char)(c - 'a' + 'A') : c;
}

/* The name in capitals, cut or padded with zeros. Without names they are CH1, CH2 and so on. */
static void label_channel(char label[LABEL_BYTES], const char *const *names, int channel) {
    const char *name = names && names[channel] ? names[channel] : NULL;
    for (int i = 0; name && name[i] && i < LABEL_BYTES; i++)
        label[i] = capital(name[i]);
    if (!name) {
        int number = channel + 1, last = 2 + (number >= 10) + (number >= 100);
        for (memcpy(label, "CH", 2); number; number /= 10)
            label[last--] = (char)('0' + number % 10);
    }
}

/* An electrode of the 10-10 system, such as FP1 or CZ. */
static bool place_ten_ten(const char *name, ec_point *point) {
    /* Each row is a tenth of the head further back than the last. */
    static const char rows[][2][3] = {{"FP"},       {"AF"}, {"F"},  {"FC", "FT"}, {"C", "T"},
                                      {"CP", "TP"}, {"P"},  {"PO"}, {"O"}};
    for (int row = 0; row < 9; row++)
        for (int spelling = 0; spelling < 2; spelling++) {
            const size_t length = strlen(rows[row][spelling]);
            if (!length || strncmp(name, rows[row][spelling], length))
                continue;
            const char *rest = name + length;
            const int number = !strcmp(rest, "Z")              ? 0
                               : !strcmp(rest, "10")           ? 10
                               : is_digit(rest[0]) && !rest[1] ? rest[0] - '0'
                                                               : -1;
            if (number < 0)
                continue;
            const ec_point midline = direction(0, 22.5 * row);
            const ec_point rim = direction((18 + 18 * row) * (number % 2 ? -1 : 1), 0);
            const bool on_rim = row == 0 || row == 8;
            const double outward = on_rim ? number > 0 : (number + 1) / 2 / 4.0;
            *point = (ec_point){outward * rim.right,
                                midline.front + outward * (rim.front - midline.front),
                                midline.up - outward * midline.up};
            return true;
        }
    return false;
}

static bool place(const char *name, ec_point *point) {
    static const struct {
        char name[4];
        short azimuth_deg, elevation_deg;
    } others[] = {{"A1", -100, -30}, {"A2", 100, -30}, {"M1", -115, -30}, {"M2", 115, -30},
                  {"T3", -90, 0},    {"T4", 90, 0},    {"T5", -126, 0},   {"T6", 126, 0},
                  {"T1", -70, -15},  {"T2", 70, -15},  {"LOC", -50, -25}, {"ROC", 50, -15}};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        if (!strcmp(name, others[i].name)) {
            *point = direction(others[i].azimuth_deg, others[i].elevation_deg);
            return true;
        }
    return place_ten_ten(name, point);
}

/* An ocular potential is level near its source, and then falls by 1/e in each `reach_deg`. */
static double field(ec_point at, ec_point source, double level_deg, double reach_deg) {
    const double length = sqrt(at.right * at.right + at.front * at.front + at.up * at.up);
    const double cosine = at.right * source.right + at.front * source.front + at.up * source.up;
    const double distance_deg = acos(fmax(-1, fmin(1, cosine / length))) * 180 / PI;
    return exp(fmin(0, level_deg - distance_deg) / reach_deg);
}

static void add_electrode(float weights[NAMED], ec_point at, double sign) {
    weights[VERTICAL] += (float)(sign * field(at, direction(0, 0), 19, 34));
    weights[HORIZONTAL] += (float)(sign * (field(at, direction(45, -25), 25, 30) -
                                           field(at, direction(-45, -25), 25, 30)));
}

/* A name in capitals: its letters alone, and its first two words but for "EEG" and "RAW". */
typedef struct {
    char letters[LONGEST_NAME + 1], words[2][LONGEST_NAME + 1];
} ec_name;

static ec_name spell(const char *text) {
    ec_name name = {0};
    size_t letters = 0, word = 0, length = 0;
    for (int i = 0; text && text[i] && i < LONGEST_NAME; i++) {
        const char c = capital(text[i]);
        if (is_letter(c))
            name.letters[letters++] = c;
        if (!is_letter(c) && !is_digit(c)) {
            word += length > 0;
            length = 0;
        } else if (word < 2) {
            char *spelled = name.words[word];
            spelled[length++] = c;
            if (!strcmp(spelled, "EEG") || !strcmp(spelled, "RAW"))
                memset(spelled, 0, 3), length = 0;
        }
    }
    return name;
}

static bool names_axis(const char *letters, const char *before, const char *after,
                       const char *word) {
    return strstr(letters, before) || strstr(letters, after) || !strncmp(letters, before, 3) ||
           (strstr(letters, word) && !strstr(letters, "VERTEX"));
}

/* The Muse's reference is on the forehead, and sees the eyes itself. */
static bool is_muse(const char *const *names, int channels) {
    static const char electrodes[][5] = {"TP9", "AF7", "AF8", "TP10"};
    int placed = 0, found = 0;
    for (int c = 0; c < channels; c++) {
        const ec_name name = spell(names[c]);
        placed += place(name.words[0], &(ec_point){0});
        for (int e = 0; e < 4; e++)
            found |= !strcmp(name.words[0], electrodes[e]) << e;
    }
    return placed == 4 && found == 0xF;
}

/* False if the name tells nothing. */
static bool guess_channel(const char *text, const char *usual_reference, float weights[NAMED]) {
    const ec_name name = spell(text);
    ec_point at;
    if (names_axis(name.letters, "VEOG", "EOGV", "VERT")) {
        weights[VERTICAL] = 1.5f;
    } else if (names_axis(name.letters, "HEOG", "EOGH", "HORI")) {
        weights[HORIZONTAL] = 2;
    } else if (place(name.words[0], &at)) {
        add_electrode(weights, at, 1);
        if (place(name.words[1], &at) || place(usual_reference, &at))
            add_electrode(weights, at, -1);
    } else {
        return false;
    }
    return true;
}

float ec_guess_maps(const char *const *names, int channels, float *guesses) {
    const char *reference = names && is_muse(names, channels) ? "FPZ" : "";
    int understood = 0;
    for (int c = 0; c < channels; c++) {
        float weights[NAMED] = {0};
        understood += names && guess_channel(names[c], reference, weights);
        /* On the midline the two sides cancel, but for rounding. */
        for (int s = 0; s < NAMED; s++)
            guesses[s * channels + c] = fabsf(weights[s]) < 1e-6f ? 0 : weights[s];
    }
    if (channels == 1) { /* it shows one source, and is near the eyes unless it is placed */
        const bool is_placed = names && place(spell(*names).words[0], &(ec_point){0});
        const float gain =
            most(fabsf(guesses[VERTICAL]), SACCADE_SHARE * fabsf(guesses[HORIZONTAL]));
        guesses[VERTICAL] = is_placed ? least(1, gain) : 1;
        guesses[HORIZONTAL] = 0;
        return 1;
    }
    return (float)understood / (float)channels;
}
