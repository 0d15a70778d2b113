/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Received samples, as the modem and the decoder both take them. */
#ifndef NBTURBO_BINDINGS_RECEPTION_H
#define NBTURBO_BINDINGS_RECEPTION_H

#include "common.h"

using complex_array = array<std::complex<float>>;

template <typename T>
const T* sized(const array<T>& values, size_t count)
{
    if (size_t(values.size()) != count)
        throw py::value_error("an array has the wrong size");
    return values.data();
}

template <typename T>
const T* sized(const std::optional<array<T>>& values, size_t count)
{
    return values ? sized(*values, count) : nullptr;
}

inline const nbt_complex* as_core(const std::complex<float>* values)
{
    return reinterpret_cast<const nbt_complex*>(values);
}

/* An nbt_reception that owns its arrays, each [frames][samples] or [frames][symbols][q].
 */
struct reception {
    complex_array samples;
    std::optional<complex_array> gains;
    std::optional<array<float>> noise;
    float n0;
    std::optional<array<float>> priors;

    size_t frames() const { return samples.shape(0); }

    nbt_reception view(size_t frame_samples, size_t frame_costs = 0) const
    {
        const size_t count = frames() * frame_samples;
        return {as_core(sized(samples, count)), as_core(sized(gains, count)),
                sized(noise, count), n0, sized(priors, frames() * frame_costs)};
    }
};

#endif
