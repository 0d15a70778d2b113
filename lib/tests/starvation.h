/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A system that refuses the library memory or threads. */
#ifndef NBTURBO_TESTS_STARVATION_H
#define NBTURBO_TESTS_STARVATION_H

#include <nbturbo/api.h>

#include <atomic>
#include <functional>
#include <vector>

namespace support
{

inline std::atomic<long> grants_left{-1}; // before one refusal; none is due if negative
inline long installed_bytes = 0;          // 0 is what this machine has

using Result = std::vector<double>;

// Refuses each of the job's requests in turn; of those past `every`, ever fewer. The job
// must say so, or else give its usual result. Returns how often it said so.
size_t starve(const std::function<nbt_status(Result&, nbt_error*)>& job,
              long every = 200);

} // namespace support

#endif
