// SPDX-License-Identifier: GPL-2.0-only
/* Energy, from powercap's counters. Most kernels let only root read them. */
#include <glob.h>

#include "measure.h"

#define MAX_ZONES	64

static struct zone {
	const char *name;
	const char *counter;
	long long range_uj;
	long long last_uj;
} zones[MAX_ZONES];

static int nr_zones;
static double total_uj;
static bool is_broken;

/* A package holds its subzones, the platform holds the packages, and a package can show through two drivers. */
static bool is_counted(const char *path, const char *name)
{
	const char *id = strrchr(path, '/');

	if (strchr(id, ':') != strrchr(id, ':') || !strcmp(name, "psys"))
		return false;
	for (int i = 0; i < nr_zones; i++) {
		if (!strcmp(zones[i].name, name))
			return false;
	}
	return true;
}

char *energy_open(void)
{
	char *names = "";
	glob_t found = { };

	glob(sysfs("class/powercap/*:*"), 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc && nr_zones < MAX_ZONES; i++) {
		const char *path = found.gl_pathv[i];
		struct zone zone = {
			.name = read_file(text_of("%s/name", path)) ?: strrchr(path, '/') + 1,
			.counter = text_of("%s/energy_uj", path),
			.range_uj = read_number(text_of("%s/max_energy_range_uj", path)),
		};

		zone.last_uj = read_number(zone.counter);
		if (zone.last_uj < 0 || !is_counted(path, zone.name))
			continue;
		zones[nr_zones++] = zone;
		names = text_of("%s%s%s", names, *names ? ", " : "", zone.name);
	}
	return names;
}

double energy_joules(void)
{
	bool missed = false;

	for (struct zone *zone = zones; zone < zones + nr_zones; zone++) {
		long long now_uj = read_number(zone->counter);

		missed |= now_uj < 0;
		if (now_uj < 0)
			continue;
		if (now_uj < zone->last_uj) {
			is_broken |= zone->range_uj < zone->last_uj;
			total_uj += zone->range_uj;
		}
		total_uj += now_uj - zone->last_uj;
		zone->last_uj = now_uj;
	}
	return nr_zones && !missed && !is_broken ? total_uj / 1e6 : -1;
}
