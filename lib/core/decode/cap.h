/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The default of the decoder's option `cap`. */
#ifndef NBTURBO_DECODE_CAP_H
#define NBTURBO_DECODE_CAP_H

#include "code/layout.h"

float nbt_default_cap(const nbt_code* code);

#endif
