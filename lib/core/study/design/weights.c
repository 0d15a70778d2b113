/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "weights.h"

#include "base/integers.h"
#include "base/status.h"

#include <string.h>

nbt_status nbt_check_weighable(const nbt_code* code, nbt_error* error)
{
    const nbt_description* d = nbt_code_description(code);
    const char* obstacle = NULL;
    if (d->termination != NBT_TAIL_BITING && d->termination != NBT_ZERO_TAIL)
        obstacle = "closing bits inside the message";
    if (d->crc_bits || d->shortened_bits)
        obstacle = d->crc_bits ? "a CRC" : "shortening";
    if (d->irregular || d->extension)
        obstacle = "repeats";
    for (unsigned e = 0; e < d->encoders; e++)
        if (d->encoder[e].input_multipliers || d->encoder[e].parity_multipliers ||
            d->encoder[e].wrap > 1)
            obstacle = "multipliers";
    if (obstacle)
        return NBT_REFUSE(error, "Hamming weights are not computed for a code with %s",
                          obstacle);
    return NBT_OK;
}

nbt_status nbt_check_max_weight(unsigned max_weight, nbt_error* error)
{
    if (!max_weight || max_weight > NBT_MAX_WEIGHT)
        return NBT_REFUSE(error, "max_weight is %u, outside 1..%d", max_weight,
                          NBT_MAX_WEIGHT);
    return NBT_OK;
}

unsigned nbt_sent_parity(const nbt_description* description, unsigned encoder,
                         size_t step)
{
    const nbt_encoder_description* e = &description->encoder[encoder];
    const unsigned outputs = description->component.outputs;
    const unsigned bits = description->component.field_bits;
    unsigned mask = 0;
    for (size_t j = step * outputs; j < (step + 1) * outputs; j++) {
        mask <<= bits;
        if (!e->keep || e->keep[j % e->keep_period])
            mask |= (1u << bits) - 1;
    }
    return mask;
}

size_t nbt_message_bit(const nbt_description* description, unsigned encoder, size_t place)
{
    const nbt_encoder_description* e = &description->encoder[encoder];
    const unsigned bits = nbt_word_bits(description);
    const size_t step = place / bits;
    size_t bit = place % bits;
    if (e->bit_orders)
        bit = e->bit_orders[step % e->bit_order_period * bits + bit];
    return (e->reads ? e->reads[step] : step) * bits + bit;
}

void nbt_tail_weights(const nbt_description* description, const nbt_trellis* trellis,
                      unsigned encoder, unsigned* weights)
{
    unsigned later[1 << NBT_MAX_STATE_BITS];
    for (unsigned state = 0; state < trellis->states; state++)
        weights[state] = state ? NBT_MAX_WEIGHT : 0;
    for (size_t step = description->component.memory; step--;) {
        const unsigned sent =
            nbt_sent_parity(description, encoder, description->words + step);
        memcpy(later, weights, trellis->states * sizeof *later);
        for (unsigned state = 0; state < trellis->states; state++) {
            weights[state] = NBT_MAX_WEIGHT;
            for (unsigned u = 0; u < trellis->words; u++) {
                const unsigned parity =
                    trellis->state_to_parity[state] ^ trellis->word_to_parity[u];
                const unsigned next =
                    trellis->state_to_state[state] ^ trellis->word_to_state[u];
                weights[state] = nbt_min(weights[state], later[next] + nbt_ones(u) +
                                                             nbt_ones(parity & sent));
            }
        }
    }
}
