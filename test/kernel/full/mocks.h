/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Put ahead of the module's own source: CPUs that QEMU lacks, and a kernel
 * without kprobes. The parameters can be written while the module is loaded.
 */
#include <acpi/cppc_acpi.h>
#include <linux/kprobes.h>
#include <linux/moduleparam.h>
#include <linux/smp.h>

#define register_kprobes(probes, count) ((void)(probes), -EOPNOTSUPP)

#ifdef MOCK_CPUS
/* EAX of CPUID leaf 0x1a, and CPPC's highest performance, for each CPU. */
static unsigned int hybrid_leaf[4], highest_perf[4];
module_param_array(hybrid_leaf, uint, NULL, 0600);
module_param_array(highest_perf, uint, NULL, 0600);

#undef boot_cpu_has
#define boot_cpu_has(bit) \
	((bit) == X86_FEATURE_HYBRID_CPU ? hybrid_leaf[0] : cpu_has(&boot_cpu_data, bit))
#define cpuid_eax(leaf) ((leaf) == 0x1a ? hybrid_leaf[smp_processor_id()] : 0)
#define cppc_get_perf_caps(cpu, caps) ((caps)->highest_perf = highest_perf[cpu], 0)
#endif
