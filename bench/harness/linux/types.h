/* SPDX-License-Identifier: GPL-2.0-only */
/* Declares no more than the kernel's does, so a policy's names collide in neither. */
#ifndef _LINUX_TYPES_H
#define _LINUX_TYPES_H

#define NULL ((void *)0)
#define fallthrough __attribute__((__fallthrough__))
#define __maybe_unused __attribute__((__unused__))

enum { false, true };

typedef _Bool bool;
typedef unsigned char u8;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef long long s64;
typedef __SIZE_TYPE__ size_t;

#endif
