// SPDX-License-Identifier: GPL-2.0-only
/* Parameters as text, spelled as the replayer spells them. */
#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "acfs_engine.h"

#define FIXED_DECIMALS	3

/* Stops growing once out of range, so that no run of digits wraps. */
static s64 append_digit(s64 value, char digit)
{
	return value > ACFS_MAX_VALUE ? value : value * 10 + (digit - '0');
}

static int parse_number(const char *text, int decimals, s64 *result)
{
	bool negative = *text == '-';
	s64 value = 0;

	if (negative || *text == '+')
		text++;
	if (!isdigit(text[*text == '.']))
		return -EINVAL;

	while (isdigit(*text))
		value = append_digit(value, *text++);
	if (*text == '.') {
		for (text++; decimals && isdigit(*text); decimals--)
			value = append_digit(value, *text++);
		while (*text == '0')
			text++;
	}
	while (decimals--)
		value = append_digit(value, '0');

	if (text[*text == '\n'])
		return -EINVAL;
	if (value > ACFS_MAX_VALUE)
		return -ERANGE;
	*result = negative ? -value : value;
	return 0;
}

int acfs_parse_fixed(const char *text, s64 *thousandths)
{
	return parse_number(text, FIXED_DECIMALS, thousandths);
}

const char *acfs_format_fixed(s64 thousandths, char buf[ACFS_NUMBER_SIZE])
{
	u32 fraction;
	u64 whole = div_u64_rem(acfs_abs(thousandths), ACFS_ONE, &fraction);
	int len = scnprintf(buf, ACFS_NUMBER_SIZE, "%s%llu.%03u",
			    thousandths < 0 ? "-" : "", whole, fraction);

	while (buf[len - 1] == '0')
		len--;
	buf[len - (buf[len - 1] == '.')] = '\0';
	return buf;
}

static const char *skip_separators(const char *text)
{
	while (*text == '_' || *text == '-' || isspace(*text))
		text++;
	return text;
}

/* So that swap_period_ms is swapPeriodMs. */
static bool loosely_equal(const char *a, const char *b)
{
	for (;; a++, b++) {
		a = skip_separators(a);
		b = skip_separators(b);
		if (tolower(*a) != tolower(*b))
			return false;
		if (!*a)
			return true;
	}
}

void acfs_parameters_reset(const struct acfs_policy *policy)
{
	u32 i;

	for (i = 0; i < policy->nr_parameters; i++)
		*policy->parameters[i].value = policy->parameters[i].initial;
}

const struct acfs_parameter *
acfs_parameter_find(const struct acfs_policy *policy, const char *name)
{
	const struct acfs_parameter *found = NULL;
	u32 i;

	for (i = 0; i < policy->nr_parameters; i++) {
		const struct acfs_parameter *parameter = &policy->parameters[i];

		if (sysfs_streq(name, parameter->name))
			return parameter;
		if (!found && loosely_equal(name, parameter->name))
			found = parameter;
	}
	return found;
}

/* An exact match wins over a loose one. Negative when there is neither. */
static s64 find_word(const struct acfs_parameter *parameter, const char *text)
{
	s64 found = -1, i;

	for (i = 0; i <= parameter->max; i++) {
		if (sysfs_streq(text, parameter->words[i]))
			return i;
		if (found < 0 && loosely_equal(text, parameter->words[i]))
			found = i;
	}
	return found;
}

int acfs_parameter_parse(const struct acfs_parameter *parameter,
			 const char *text, s64 *value)
{
	s64 parsed;
	int err;

	if (parameter->kind == ACFS_PARAMETER_CHOICE) {
		parsed = find_word(parameter, text);
		err = parsed < 0 ? -EINVAL : 0;
	} else if (parameter->kind == ACFS_PARAMETER_DECIMAL) {
		err = acfs_parse_fixed(text, &parsed);
	} else {
		err = parse_number(text, 0, &parsed);
	}
	if (err)
		return err;
	if (parsed < parameter->min || parsed > parameter->max)
		return -ERANGE;
	*value = parsed;
	return 0;
}

const char *acfs_parameter_format(const struct acfs_parameter *parameter,
				  s64 value, char buf[ACFS_NUMBER_SIZE])
{
	if (parameter->kind == ACFS_PARAMETER_CHOICE)
		return parameter->words[value];
	if (parameter->kind == ACFS_PARAMETER_DECIMAL)
		return acfs_format_fixed(value, buf);
	snprintf(buf, ACFS_NUMBER_SIZE, "%lld", value);
	return buf;
}
