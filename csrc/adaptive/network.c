/* A dense layer, an LSTM and another dense layer feed the labels and a head for each delay. A head
 * gives no signal, only gains between fixed bounds for this filter on each source's beam u:
 *
 *     s[t] = hold * s[t - 1] + gate * sum over k of tap[k] * (filter[k] . u)
 *
 * The hold stays under 1, so s cannot run away. A held gaze is a shut gate and a long hold. */
#include "parts.h"

enum { MOST_INPUTS = EMBEDDING + MEMORY };
_Static_assert((int)EC_FEATURES <= MOST_INPUTS, "the first layer has the most inputs");

/* The last input is 1, for the bias. Many of the others are rectified to 0, and are passed over. */
static void dense(float *out, int outputs, const float *in, int inputs, const float *weights,
                  const ec_loops *loops) {
    float active[MOST_INPUTS + 1];
    int rows[MOST_INPUTS + 1], count = 0;
    for (int i = 0; i <= inputs; i++) {
        active[count] = in[i];
        rows[count] = i * outputs;
        count += in[i] != 0;
    }
    loops->fir(out, weights, rows, active, count, outputs);
}

static void rectify(float *x, int n) {
    for (int i = 0; i < n; i++)
        x[i] = most(x[i], 0);
}

/* The logistic function of twice what went into the tanh. The weights allow for that. */
static float logistic(float tanh) {
    return (1 + tanh) / 2;
}

static void network_run(ec_network *network, const float *features, const ec_loops *loops) {
    const ec_weights *weights = network->weights;
    float *joined = network->joined, *hidden = joined + EMBEDDING;
    joined[EMBEDDING + MEMORY] = network->trunk[TRUNK] = 1;
    dense(joined, EMBEDDING, features, EC_FEATURES, *weights->embed, loops);
    rectify(joined, EMBEDDING);

    enum { INPUT, FORGET, CANDIDATE, OUTPUT, GATES };
    float gates[GATES][MEMORY];
    dense(*gates, GATES * MEMORY, joined, EMBEDDING + MEMORY, *weights->recur, loops);
    loops->tanh(*gates, GATES * MEMORY);
    for (int i = 0; i < MEMORY; i++)
        hidden[i] = network->cells[i] = flushed(logistic(gates[FORGET][i]) * network->cells[i] +
                                                logistic(gates[INPUT][i]) * gates[CANDIDATE][i]);
    loops->tanh(hidden, MEMORY);
    for (int i = 0; i < MEMORY; i++)
        hidden[i] *= logistic(gates[OUTPUT][i]);

    dense(network->trunk, TRUNK, joined, EMBEDDING + MEMORY, *weights->trunk, loops);
    rectify(network->trunk, TRUNK);
    dense(network->labels, LABELS, network->trunk, TRUNK, *weights->label, loops);
    loops->tanh(network->labels, LABELS);
}

static void network_head(ec_head *out, const ec_network *network, int head,
                         const ec_beamformer *beamformer, const bool *known, const ec_loops *loops,
                         const ec_tuning *tuning) {
    enum { HOLD, GATE, FIRST_TAP, GAINS = FIRST_TAP + TAPS, ALL = EC_SOURCES * HOP * GAINS };
    float gains[ALL], filtered[EC_SOURCES * HOP * TAPS];
    dense(gains, ALL, network->trunk, TRUNK, *network->weights->heads[head].gains, loops);
    loops->tanh(gains, ALL);
    loops->correlate(filtered, HOP * TAPS, *beamformer->velocity, EC_SOURCES,
                     *network->weights->heads[head].filters, HOP * TAPS, WINDOW);
    for (int s = 0; s < EC_SOURCES; s++)
        for (int f = 0; f < HOP; f++) {
            const float *gain = gains + (s * HOP + f) * GAINS;
            float step = 0;
            for (int k = 0; k < TAPS; k++)
                step += gain[FIRST_TAP + k] * filtered[(s * HOP + f) * TAPS + k];
            out->holds[f][s] = tuning->longest_hold * logistic(gain[HOLD]);
            out->steps[f][s] = known[s] * logistic(gain[GATE]) * step;
        }
}

/* `sources` holds the last hop's values, and is given this one's. */
static void network_filter(float sources[HOP][EC_SOURCES], const ec_head *head,
                           const ec_beamformer *beamformer, float leak) {
    for (int s = 0; s < EC_SOURCES; s++) {
        const float lost = leak * beamformer->scale[s];
        float source = sources[HOP - 1][s];
        for (int f = 0; f < HOP; f++) {
            source *= head->holds[f][s];
            source -= clamp(source, -lost, lost);
            sources[f][s] = source = flushed(source + head->steps[f][s]);
        }
    }
}
