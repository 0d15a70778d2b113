/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "cap.h"

/* In nats. A lower cap withstands more bad samples, but it also makes every far value a
 * little likelier than it is, and the fewer symbols tell two codewords apart, the more
 * that loses. Each is the least that moves its codes' waterfalls by under 0.01 dB. */
#define LONG_TURBO_CAP 11.0f
#define SHORT_TURBO_CAP 13.0f
#define LONE_ENCODER_CAP 18.0f

enum { LONG_TURBO_SYMBOLS = 400 };

float nbt_default_cap(const nbt_code* code)
{
    if (code->description.encoders == 1)
        return LONE_ENCODER_CAP;
    return code->words < LONG_TURBO_SYMBOLS ? SHORT_TURBO_CAP : LONG_TURBO_CAP;
}
