/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_NBTURBO_API_H
#define INCLUDED_NBTURBO_API_H

#define NBTURBO_API __attribute__((visibility("default")))

#endif
