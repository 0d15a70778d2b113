/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Every SIMD kernel, for the instruction set whose primitives precede this file (see
 * vector.h). It defines PATH, named PATH_NAME, with the lifted engine's kernels LIFTED.
 */

#include "modem/terms_tmpl.h"
#include "trellis_vector_tmpl.h"

#include "bytes_tmpl.h"

#include "bubble_ranks_tmpl.h"

#define Q 16
#define RADIX 4
#define LANE_UNROLL 16
#define F(name) name##_16
#include "accumulator_tmpl.h"

#define Q 64
#define RADIX 8
#define LANE_UNROLL 16
#define F(name) name##_64
#include "accumulator_tmpl.h"

#define Q 256
#define RADIX 16
#define LANE_UNROLL 1
#define F(name) name##_256
#include "accumulator_tmpl.h"

const nbt_path PATH = {PATH_NAME,
                       {&log_kernels, &map_kernels},
                       {&kernels_16, &kernels_64, &kernels_256},
                       &LIFTED};
