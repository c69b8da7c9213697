// SPDX-License-Identifier: GPL-2.0-only
/*
 * A platform that can suspend to RAM, which QEMU's board cannot, and that wakes
 * after a fifth of a second. All else is Linux's own: it freezes tasks, suspends
 * devices and the clock, and takes every CPU but one offline.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/suspend.h>

static int sleep_briefly(suspend_state_t state)
{
	mdelay(200);
	return 0;
}

static const struct platform_suspend_ops ops = {
	.valid = suspend_valid_only_mem,
	.enter = sleep_briefly,
};

static int __init start(void)
{
	suspend_set_ops(&ops);
	return 0;
}
module_init(start);

MODULE_DESCRIPTION("A platform that wakes by itself");
MODULE_LICENSE("GPL");
