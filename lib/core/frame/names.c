/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The names of the waveforms, and of both versions' modes. */
#include <nbturbo/link.h>

#include "base/status.h"
#include "frame/v1/format.h"
#include "frame/v2/plan.h"

#include <string.h>

const char* nbt_waveform_name(size_t index)
{
    static const char* const names[] = {"classic", "single", "ofdm"};
    return index < sizeof names / sizeof *names ? names[index] : NULL;
}

nbt_status nbt_waveform_find(nbt_waveform* waveform, const char* name, nbt_error* error)
{
    NBT_REQUIRE(error, waveform, name);
    size_t index = 0;
    NBT_TRY(nbt_find_choice("waveform", name, nbt_waveform_name, &index, error));
    *waveform = (nbt_waveform)index;
    return NBT_OK;
}

const char* nbt_mode_name(size_t index)
{
    static const char* const quarters[NBT_V2_QUARTERS] = {
        "0.25", "0.5",  "0.75", "1",    "1.25", "1.5",  "1.75", "2",    "2.25",
        "2.5",  "2.75", "3",    "3.25", "3.5",  "3.75", "4",    "4.25", "4.5",
        "4.75", "5",    "5.25", "5.5",  "5.75", "6",    "6.25", "6.5"};
    if (index < nbt_v1_format.mode_count)
        return nbt_v1_format.modes[index].name;
    index -= NBT_MODE(0.25);
    return index < NBT_V2_QUARTERS ? quarters[index] : NULL;
}

static bool find_from(unsigned first, unsigned* mode, const char* name)
{
    for (unsigned number = first; nbt_mode_name(number); number++)
        if (!strcmp(name, nbt_mode_name(number))) {
            *mode = number;
            return true;
        }
    return false;
}

nbt_status nbt_mode_find(unsigned* mode, const char* name, nbt_error* error)
{
    NBT_REQUIRE(error, mode, name);
    if (find_from(0, mode, name))
        return NBT_OK;
    unsigned other = 0;
    nbt_set_error(error, "there is no mode '%.40s'%s; the modes are", name,
                  find_from(NBT_MODE(0.25), &other, name)
                      ? " on the waveform classic, though on the others"
                      : "");
    nbt_list_choices(error, nbt_mode_name);
    return NBT_INVALID;
}

nbt_status nbt_waveform_mode(unsigned* mode, nbt_waveform waveform, const char* name,
                             nbt_error* error)
{
    NBT_REQUIRE(error, mode, name);
    if (!nbt_waveform_name(waveform))
        return NBT_REFUSE(error, "there is no waveform number %u", (unsigned)waveform);
    if (waveform == NBT_WAVEFORM_CLASSIC)
        return nbt_mode_find(mode, name, error);
    if (find_from(NBT_MODE(0.25), mode, name))
        return NBT_OK;
    return NBT_REFUSE(
        error,
        "there is no mode '%.40s' on the waveform %s; the modes are 0.25 to "
        "6.5, in steps of 0.25",
        name, nbt_waveform_name(waveform));
}

nbt_status nbt_header_code(const nbt_header* header, char name[NBT_CODE_NAME],
                           nbt_error* error)
{
    NBT_REQUIRE(error, header, name);
    nbt_v2_plan plan;
    NBT_TRY(nbt_v2_plan_frame(&plan, header, error));
    nbt_v2_code_name(&plan, name);
    return NBT_OK;
}
