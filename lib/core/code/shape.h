/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Questions about the shape of a description. */
#ifndef NBTURBO_CODE_SHAPE_H
#define NBTURBO_CODE_SHAPE_H

#include <nbturbo/description.h>

static inline unsigned nbt_word_bits(const nbt_description* description)
{
    return description->component.inputs * description->component.field_bits;
}

/* Words that each encoder appends. */
static inline size_t nbt_tail_words(const nbt_description* description)
{
    return description->termination == NBT_ZERO_TAIL ? description->component.memory : 0;
}

/* The words that are not shortened away whole. */
static inline size_t nbt_live_words(const nbt_description* description)
{
    return description->words - description->shortened_bits / nbt_word_bits(description);
}

static inline bool nbt_is_shaped(const nbt_description* description)
{
    return description->shaping.message_bits != 0;
}

/* Whether one symbol of state takes in one input, and gives one parity. */
static inline bool nbt_is_memory1(const nbt_component* c)
{
    return c->memory == 1 && c->inputs == 1 && c->outputs == 1 && c->next_state[0][1];
}

#endif
