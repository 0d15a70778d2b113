// SPDX-License-Identifier: GPL-3.0-or-later
// The linker sends the library's requests through this file.
#include "starvation.h"
#include "support.h"

#include <cerrno>
#include <pthread.h>
#include <unistd.h>

using namespace support;

static bool refuses()
{
    return grants_left.fetch_sub(1) == 0;
}

extern "C" {
decltype(calloc) __real_calloc;
decltype(realloc) __real_realloc;
decltype(posix_memalign) __real_posix_memalign;
decltype(pthread_create) __real_pthread_create;
decltype(sysconf) __real_sysconf;

void* __wrap_calloc(size_t count, size_t size)
{
    return refuses() ? nullptr : __real_calloc(count, size);
}

void* __wrap_realloc(void* block, size_t size)
{
    return refuses() ? nullptr : __real_realloc(block, size);
}

int __wrap_posix_memalign(void** block, size_t alignment, size_t size)
{
    return refuses() ? ENOMEM : __real_posix_memalign(block, alignment, size);
}

int __wrap_pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                          void* (*start)(void*), void* argument)
{
    return refuses() ? EAGAIN
                     : __real_pthread_create(thread, attributes, start, argument);
}

long __wrap_sysconf(int name)
{
    return name == _SC_PHYS_PAGES && installed_bytes
               ? installed_bytes / __real_sysconf(_SC_PAGESIZE)
               : __real_sysconf(name);
}
}

size_t support::starve(const std::function<nbt_status(Result&, nbt_error*)>& job,
                       long every)
{
    Result usual;
    ASSERT_OK(job(usual, &error));
    size_t failures = 0;
    for (long grants = 0;; grants += 1 + grants / every * (grants / 2)) {
        Result result;
        nbt_error error{};
        grants_left = grants;
        const nbt_status status = job(result, &error);
        const bool refused = grants_left.exchange(-1) < 0;
        const std::string message = error.message;
        if (status == NBT_OK) {
            CPPUNIT_ASSERT_MESSAGE("a silent change", result == usual);
        } else {
            CPPUNIT_ASSERT_EQUAL_MESSAGE(message, NBT_NO_MEMORY, status);
            CPPUNIT_ASSERT_MESSAGE(message, message == "out of memory" ||
                                                message.find("refused a thread") !=
                                                    std::string::npos);
            failures++;
        }
        if (!refused)
            return failures;
    }
}
