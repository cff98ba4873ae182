/* A dense layer, an LSTM and another dense layer feed the labels and a head for each delay. A head
 * gives no signal, only gains between fixed bounds for this filter on each source's beam u:
 *
 *     s[t] = hold * s[t - 1] + gate * sum over k of tap[k] * (filter[k] . u)
 *
 * The hold stays under 1, so s cannot run away. A held gaze is a shut gate and a long hold. */
#include "parts.h"

enum { EMBEDDING = EC_EMBEDDING, MEMORY = EC_MEMORY, JOINED = EMBEDDING + MEMORY };
enum { MOST_INPUTS = (int)EC_FEATURES > JOINED ? (int)EC_FEATURES : JOINED };

/* Many inputs are rectified to 0, and are passed over. */
static void dense(float *out, int outputs, const float *in, int inputs, const uint16_t *weights,
                  bool has_bias, const ec_loops *loops) {
    float active[MOST_INPUTS + 1];
    int rows[MOST_INPUTS + 1], count = 0;
    for (int i = 0; i < inputs; i++) {
        active[count] = in[i];
        rows[count] = i * outputs;
        count += in[i] != 0;
    }
    active[count] = 1;
    rows[count] = inputs * outputs;
    loops->dense(out, weights, rows, active, count + has_bias, outputs);
}

static void rectify(float *x, int n) {
    for (int i = 0; i < n; i++)
        x[i] = most(x[i], 0);
}

/* The logistic function of twice what went into the tanh. The weights allow for that. */
static float logistic(float tanh) {
    return (1 + tanh) / 2;
}

static void network_run(ec_network *network, const ec_features *features) {
    const ec_weights *weights = network->weights;
    const ec_loops *loops = network->loops;
    float *joined = network->joined, *hidden = joined + EMBEDDING;
    dense(joined, EMBEDDING, (const float *)features, EC_FEATURES, weights->embed, true, loops);
    rectify(joined, EMBEDDING);

    enum { INPUT, FORGET, CANDIDATE, OUTPUT, GATES };
    float gates[GATES][MEMORY];
    dense(*gates, GATES * MEMORY, joined, JOINED, weights->recur, true, loops);
    loops->tanh(*gates, GATES * MEMORY);
    for (int i = 0; i < MEMORY; i++)
        hidden[i] = network->cells[i] = flushed(logistic(gates[FORGET][i]) * network->cells[i] +
                                                logistic(gates[INPUT][i]) * gates[CANDIDATE][i]);
    loops->tanh(hidden, MEMORY);
    for (int i = 0; i < MEMORY; i++)
        hidden[i] *= logistic(gates[OUTPUT][i]);

    dense(network->trunk, EC_TRUNK, joined, JOINED, weights->trunk, true, loops);
    rectify(network->trunk, EC_TRUNK);
    dense(network->labels, EC_LABELS, network->trunk, EC_TRUNK, weights->label, true, loops);
    loops->tanh(network->labels, EC_LABELS);
    for (int i = 0; i < EC_LABELS; i++)
        network->labels[i] = logistic(network->labels[i]);
}

static ec_head network_head(const ec_network *network, int head, const ec_beamformer *beamformer) {
    enum { HOLD, GATE, FIRST_TAP, FRAME_GAINS = FIRST_TAP + EC_TAPS };
    const uint16_t *layer = network->weights->gains + head * (EC_TRUNK + 1) * EC_GAINS;
    const uint16_t *filters = network->weights->filters + head * WINDOW * EC_FILTERS;
    float gains[EC_GAINS], filtered[EC_FILTERS];
    dense(gains, EC_GAINS, network->trunk, EC_TRUNK, layer, true, network->loops);
    network->loops->tanh(gains, EC_GAINS);
    ec_head out;
    for (int s = 0; s < SOURCES; s++) {
        dense(filtered, EC_FILTERS, beamformer->velocity[s], WINDOW, filters, false,
              network->loops);
        for (int f = 0; f < HOP; f++) {
            const float *gain = gains + (s * HOP + f) * FRAME_GAINS;
            out.holds[f][s] = tuning.longest_hold * logistic(gain[HOLD]);
            out.steps[f][s] =
                logistic(gain[GATE]) * dot(gain + FIRST_TAP, filtered + f * EC_TAPS, EC_TAPS);
        }
    }
    return out;
}

/* `sources` holds the last hop's values, and is given this one's. */
static void network_filter(float sources[HOP][SOURCES], const ec_head *head,
                           const ec_beamformer *beamformer, float leak) {
    for (int s = 0; s < SOURCES; s++) {
        const float lost = leak * beamformer->scale[s];
        float source = sources[HOP - 1][s];
        for (int f = 0; f < HOP; f++) {
            source *= head->holds[f][s];
            source -= clamp(source, -lost, lost);
            sources[f][s] = source = flushed(source + head->steps[f][s]);
        }
    }
}
