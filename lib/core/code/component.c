/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <nbturbo/component.h>
#include <nbturbo/field.h>

#include "base/status.h"

#include <string.h>

static nbt_status check_shape(const nbt_component* c, nbt_field* field, nbt_error* error)
{
    NBT_TRY(nbt_field_init(field, c->field_bits, c->field_polynomial, error));
    const struct {
        const char* name;
        unsigned count, bits;
    } limits[] = {{"inputs", c->inputs, NBT_MAX_WORD_BITS},
                  {"memory", c->memory, NBT_MAX_STATE_BITS},
                  {"outputs", c->outputs, NBT_MAX_PARITY_BITS},
                  {"memory + inputs", c->memory + c->inputs, NBT_MAX_BRANCH_BITS}};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        const unsigned most = limits[i].bits / field->bits;
        if (limits[i].count < 1 || limits[i].count > most)
            return NBT_REFUSE(
                error, "%s is %u, but the trellis limit over GF(%u) allows 1 to %u",
                limits[i].name, limits[i].count, field->size, most);
    }
    return NBT_OK;
}

static nbt_status check_element(const nbt_field* field, const char* name, unsigned value,
                                nbt_error* error)
{
    if (value >= field->size)
        return NBT_REFUSE(error, "%s is %u, but GF(%u) ends at %u", name, value,
                          field->size, field->size - 1);
    return NBT_OK;
}

nbt_status nbt_component_memory1(nbt_component* component, unsigned field_bits,
                                 unsigned field_polynomial, unsigned a1, unsigned a2,
                                 unsigned a3, nbt_error* error)
{
    NBT_REQUIRE(error, component);
    *component = (nbt_component){.field_bits = field_bits,
                                 .field_polynomial = field_polynomial,
                                 .inputs = 1,
                                 .memory = 1,
                                 .outputs = 1};
    nbt_field field;
    NBT_TRY(check_shape(component, &field, error));
    NBT_TRY(check_element(&field, "a1", a1, error));
    NBT_TRY(check_element(&field, "a2", a2, error));
    NBT_TRY(check_element(&field, "a3", a3, error));
    if (!a1)
        return NBT_REFUSE(error, "a1 must not be 0: the encoder would not be recursive");
    if (!a2 && !a3)
        return NBT_REFUSE(error, "a2 and a3 are both 0, so every parity would be 0");
    component->next_state[0][0] = (uint8_t)a1;
    component->next_state[0][1] = 1;
    component->parity[0][0] = (uint8_t)(nbt_field_multiply(&field, a1, a2) ^ a3);
    component->parity[0][1] = (uint8_t)a2;
    return NBT_OK;
}

nbt_status nbt_component_polynomials(nbt_component* component, unsigned field_bits,
                                     unsigned field_polynomial, unsigned inputs,
                                     unsigned memory, const uint32_t* coefficients,
                                     nbt_error* error)
{
    NBT_REQUIRE(error, component, coefficients);
    *component = (nbt_component){.field_bits = field_bits,
                                 .field_polynomial = field_polynomial,
                                 .inputs = inputs,
                                 .memory = memory,
                                 .outputs = 1};
    nbt_field field;
    NBT_TRY(check_shape(component, &field, error));
    for (unsigned i = 0; i < (inputs + 1) * (memory + 1); i++)
        NBT_TRY(
            check_element(&field, "a polynomial's coefficient", coefficients[i], error));
    if (coefficients[0] != 1 || !coefficients[memory])
        return NBT_REFUSE(
            error,
            "the feedback polynomial must start with 1 and have degree %u, the memory",
            memory);

    /* p = S[0] + sum of g_r[0] u_r;  S[j]' = S[j+1] + g_0[j+1] p + sum of g_r[j+1] u_r */
    uint8_t* parity = component->parity[0];
    parity[0] = 1;
    for (size_t r = 0; r < inputs && memory + r < NBT_MAX_BRANCH_BITS; r++)
        parity[memory + r] = (uint8_t)coefficients[(r + 1) * (memory + 1)];
    for (unsigned j = 0; j < memory; j++) {
        uint8_t* row = component->next_state[j];
        for (unsigned column = 0; column < memory + inputs; column++)
            row[column] = nbt_field_multiply(&field, coefficients[j + 1], parity[column]);
        if (j + 1 < memory)
            row[j + 1] ^= 1;
        for (unsigned r = 0; r < inputs; r++)
            row[memory + r] ^= (uint8_t)coefficients[(r + 1) * (memory + 1) + j + 1];
    }
    return NBT_OK;
}

/* Multiplies `width` columns of a matrix, from `first` on, by a packed vector. */
static unsigned apply(const nbt_field* field, const uint8_t matrix[][NBT_MAX_BRANCH_BITS],
                      unsigned rows, unsigned first, unsigned width, unsigned vector)
{
    unsigned result = 0;
    for (unsigned row = 0; row < rows; row++) {
        result <<= field->bits;
        for (unsigned j = 0; j < width; j++) {
            const unsigned symbol =
                vector >> (width - 1 - j) * field->bits & (field->size - 1);
            result ^= nbt_field_multiply(field, matrix[row][first + j], symbol);
        }
    }
    return result;
}

nbt_status nbt_trellis_init(nbt_trellis* trellis, const nbt_component* component,
                            nbt_error* error)
{
    NBT_REQUIRE(error, trellis, component);
    const nbt_component* c = component;
    nbt_field field;
    NBT_TRY(check_shape(c, &field, error));
    for (unsigned column = 0; column < c->memory + c->inputs; column++) {
        for (unsigned row = 0; row < c->memory; row++)
            NBT_TRY(check_element(&field, "an entry of next_state",
                                  c->next_state[row][column], error));
        for (unsigned row = 0; row < c->outputs; row++)
            NBT_TRY(check_element(&field, "an entry of parity", c->parity[row][column],
                                  error));
    }
    memset(trellis, 0, sizeof *trellis);
    trellis->states = 1u << c->memory * field.bits;
    trellis->words = 1u << c->inputs * field.bits;
    trellis->parities = 1u << c->outputs * field.bits;
    for (unsigned s = 1; s < trellis->states; s++) {
        trellis->state_to_state[s] =
            (uint16_t)apply(&field, c->next_state, c->memory, 0, c->memory, s);
        trellis->state_to_parity[s] =
            (uint8_t)apply(&field, c->parity, c->outputs, 0, c->memory, s);
        if (!trellis->state_to_state[s])
            return NBT_REFUSE(error,
                              "the encoder forgets state %u in one step: the state "
                              "columns of next_state must be invertible",
                              s);
    }
    for (unsigned u = 1; u < trellis->words; u++) {
        trellis->word_to_state[u] =
            (uint16_t)apply(&field, c->next_state, c->memory, c->memory, c->inputs, u);
        trellis->word_to_parity[u] =
            (uint8_t)apply(&field, c->parity, c->outputs, c->memory, c->inputs, u);
    }
    return NBT_OK;
}
