/**
 * The names that a policy's C file cannot declare. That file includes acfs_policy.h and, of the kernel, only
 * <linux/types.h>, so this is all of them in the supported kernels, and a test compares it with their headers.
 */

const KEYWORDS = `alignas alignof asm auto bool break case char const constexpr continue default do double else enum
  extern false float for goto if inline int long nullptr register restrict return short signed sizeof static
  static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile while`;

// The compiler defines these, or calls them unasked.
const COMPILER = "i386 linux main mcount memcmp memcpy memmove memset mips powerpc sparc unix";

// From <linux/types.h>, the headers that Kbuild forces on every file, and its command line.
const KERNEL = `ACCESS_PRIVATE ATOMIC_INIT BITS_PER_LONG BITS_PER_LONG_LONG BTF_TYPE_TAG DECLARE_BITMAP DECLARE_FLEX_ARRAY
  DEBUG DISABLE_BRANCH_PROFILING GCC_VERSION IS_BUILTIN IS_ENABLED IS_MODULE IS_REACHABLE LATENT_ENTROPY_PLUGIN MODULE
  NULL RANDSTRUCT RCUREF_INIT RELOC_HIDE STACKLEAK_PLUGIN STRUCTLEAK_PLUGIN TRAILING_OVERLAP
  barrier_before_unreachable fallthrough fd_set noinline noinline_for_stack noinstr notrace offsetof offsetofend rcu_head
  sizeof_field small_const_nbits u_char u_int u_long u_short uint ulong unchar unreachable ushort xpaclri`;

// Free in this file, but a reader, checkpatch or Coccinelle would take them for the kernel's own.
const FAMILIAR = `ARRAY_SIZE BIT BUG HZ PAGE_SIZE abs barrier clamp current jiffies likely max min panic printk
  schedule swap unlikely`;

const NAMES = new Set([KEYWORDS, COMPILER, KERNEL, FAMILIAR].join(" ").split(/\s+/));
const TYPES = /_t$|^[su]\d+$|^[SU]\d+_C$|^aligned_[a-z]+64$/;
const KERNEL_FAMILIES =
  /^(acfs|ACFS)(_|$)|^(CONFIG|KBUILD|KASAN|CC_USING|ARM64|ASM|asm|compiletime|ptrauth|randomized_struct)_|^struct_group/;

/** `name` itself, or a spelling that ends in an underscore, as nothing from `snakeCase` does. */
export function unreserved(name: string): string {
  if (KERNEL_FAMILIES.test(name) || /^\d/.test(name)) return `${/[a-z]/.test(name) ? "own" : "OWN"}_${name}_`;
  return NAMES.has(name) || TYPES.test(name) ? `${name}_` : name;
}

// gcc knows these of the C library without a header, and warns of a function that takes the name, even a static one.
const MATH = `c?a?(cos|sin|tan)h? atan2 c(abs|arg|exp|imag|log|log10|onj|pow|proj|real|sqrt) cbrt ceil copysign drem erfc?
  exp(10|2|m1)? f(abs|dim|inite|loor|ma|max|min|mod|rexp) [lt]?gamma hypot ilogb isinf isnan [jy][01n] ldexp l?l?r(int|ound)
  log(10|1p|2|b)? modf nan nearbyint next(after|toward) pow(10)? remainder remquo roundeven scalb(l?n)? signbit
  significand sincos sqrt trunc`;
const LIBRARY = `abort aligned_alloc alloca b(cmp|copy|zero) [cm]alloc realloc free (dc?)?gettext exec[lv][ep]? exit fork
  fe(clear|get|hold|raise|set|test|update)(env|except|exceptflag|round) ffs(imax|ll?)? (imax|ll?)abs r?index l?gamma[fl]?_r
  (v?(f|s|sn)?(print|scan)f|f?put(c|s|char)|fwrite)(_unlocked)? mem(chr|pcpy) posix_memalign to(ascii|w?lower|w?upper)
  isw?(alnum|alpha|ascii|blank|cntrl|x?digit|graph|lower|print|punct|space|upper)
  st[pr]n?(casecmp|cat|r?chr|cmp|cpy|c?spn|dup|fmon|ftime|len|pbrk|str)`;
const BUILT_IN = new RegExp(`^((${MATH})(f|l|f\\d+x?|d\\d+)?|${LIBRARY})$`.replace(/\s+/g, "|"));

export function unreservedFunction(name: string): string {
  return BUILT_IN.test(name) ? `${name}_` : name;
}
