package seccomp

// no stands for the number of a call that an architecture lacks.
const no = -1

// firstNew is epoll_pwait2 on every architecture. It and all later calls are newer than Android 12's kernel interface.
const firstNew = 441

// ARM's calls for the thread register and the caches lie apart from the rest.
const (
	firstARMPrivate = 0xf0000
	lastARMPrivate  = 0xf0006
)

// A call has a number on x86_64, x86, ARM64 and ARM. A process may execute a
// program of the other width, so a filter needs two columns, and package unix has one.
type call struct {
	name    string
	numbers [4]int16
	class   class
}

// calls are those that some process may not make. setresuid and capset are not
// among them, because the zygote's child makes those after it has its filter.
var calls = [...]call{
	// The system's own business: ids, the clock, mounts, modules and the machine's name.
	{"setuid", [4]int16{105, 23, 146, 23}, privileged},
	{"setuid32", [4]int16{no, 213, no, 213}, privileged},
	{"setgid", [4]int16{106, 46, 144, 46}, privileged},
	{"setgid32", [4]int16{no, 214, no, 214}, privileged},
	{"setreuid", [4]int16{113, 70, 145, 70}, privileged},
	{"setreuid32", [4]int16{no, 203, no, 203}, privileged},
	{"setregid", [4]int16{114, 71, 143, 71}, privileged},
	{"setregid32", [4]int16{no, 204, no, 204}, privileged},
	{"setresgid", [4]int16{119, 170, 149, 170}, privileged},
	{"setresgid32", [4]int16{no, 210, no, 210}, privileged},
	{"setfsuid", [4]int16{122, 138, 151, 138}, privileged},
	{"setfsgid", [4]int16{123, 139, 152, 139}, privileged},
	{"setgroups", [4]int16{116, 81, 159, 81}, privileged},
	{"setgroups32", [4]int16{no, 206, no, 206}, privileged},
	{"adjtimex", [4]int16{159, 124, 171, 124}, privileged},
	{"clock_adjtime", [4]int16{305, 343, 266, 372}, privileged},
	{"clock_adjtime64", [4]int16{no, 405, no, 405}, privileged},
	{"clock_settime", [4]int16{227, 264, 112, 262}, privileged},
	{"clock_settime64", [4]int16{no, 404, no, 404}, privileged},
	{"settimeofday", [4]int16{164, 79, 170, 79}, privileged},
	{"acct", [4]int16{163, 51, 89, 51}, privileged},
	{"syslog", [4]int16{103, 103, 116, 103}, privileged},
	{"chroot", [4]int16{161, 61, 51, 61}, privileged},
	{"init_module", [4]int16{175, 128, 105, 128}, privileged},
	{"delete_module", [4]int16{176, 129, 106, 129}, privileged},
	{"mount", [4]int16{165, 21, 40, 21}, privileged},
	{"umount2", [4]int16{166, 52, 39, 52}, privileged},
	{"sethostname", [4]int16{170, 74, 161, 74}, privileged},
	{"setdomainname", [4]int16{171, 121, 162, 121}, privileged},
	{"reboot", [4]int16{169, 88, 142, 88}, privileged},
	{"bpf", [4]int16{321, 357, 280, 386}, privileged},

	// What Android's libc has no function for.
	{"swapon", [4]int16{167, 87, 224, 87}, forbidden},
	{"swapoff", [4]int16{168, 115, 225, 115}, forbidden},
	{"kexec_load", [4]int16{246, 283, 104, 347}, forbidden},
	{"kexec_file_load", [4]int16{320, no, 294, 401}, forbidden},
	{"finit_module", [4]int16{313, 350, 273, 379}, forbidden},
	{"umount", [4]int16{no, 22, no, no}, forbidden},
	{"stime", [4]int16{no, 25, no, no}, forbidden},
	{"setfsuid32", [4]int16{no, 215, no, 215}, forbidden},
	{"setfsgid32", [4]int16{no, 216, no, 216}, forbidden},
	{"vhangup", [4]int16{153, 111, 58, 111}, forbidden},
	{"lookup_dcookie", [4]int16{212, 253, 18, 249}, forbidden},
	{"nfsservctl", [4]int16{180, 169, 42, 169}, forbidden},
	{"uselib", [4]int16{134, 86, no, 86}, forbidden},
	{"ustat", [4]int16{136, 62, no, 62}, forbidden},
	{"sysfs", [4]int16{139, 135, no, 135}, forbidden},
	{"_sysctl", [4]int16{156, 149, no, 149}, forbidden},
	{"bdflush", [4]int16{no, 134, no, 134}, forbidden},
	{"iopl", [4]int16{172, 110, no, no}, forbidden},
	{"ioperm", [4]int16{173, 101, no, no}, forbidden},
	{"modify_ldt", [4]int16{154, 123, no, no}, forbidden},
	{"vm86", [4]int16{no, 166, no, no}, forbidden},
	{"vm86old", [4]int16{no, 113, no, no}, forbidden},
	{"pciconfig_iobase", [4]int16{no, no, no, 271}, forbidden},
	{"pciconfig_read", [4]int16{no, no, no, 272}, forbidden},
	{"pciconfig_write", [4]int16{no, no, no, 273}, forbidden},
	{"add_key", [4]int16{248, 286, 217, 309}, forbidden},
	{"request_key", [4]int16{249, 287, 218, 310}, forbidden},
	{"keyctl", [4]int16{250, 288, 219, 311}, forbidden},
	{"mq_open", [4]int16{240, 277, 180, 274}, forbidden},
	{"mq_unlink", [4]int16{241, 278, 181, 275}, forbidden},
	{"mq_timedsend", [4]int16{242, 279, 182, 276}, forbidden},
	{"mq_timedsend_time64", [4]int16{no, 418, no, 418}, forbidden},
	{"mq_timedreceive", [4]int16{243, 280, 183, 277}, forbidden},
	{"mq_timedreceive_time64", [4]int16{no, 419, no, 419}, forbidden},
	{"mq_notify", [4]int16{244, 281, 184, 278}, forbidden},
	{"mq_getsetattr", [4]int16{245, 282, 185, 279}, forbidden},
	{"ipc", [4]int16{no, 117, no, no}, forbidden},
	{"msgget", [4]int16{68, 399, 186, 303}, forbidden},
	{"msgctl", [4]int16{71, 402, 187, 304}, forbidden},
	{"msgrcv", [4]int16{70, 401, 188, 302}, forbidden},
	{"msgsnd", [4]int16{69, 400, 189, 301}, forbidden},
	{"semget", [4]int16{64, 393, 190, 299}, forbidden},
	{"semctl", [4]int16{66, 394, 191, 300}, forbidden},
	{"semop", [4]int16{65, no, 193, 298}, forbidden},
	{"semtimedop", [4]int16{220, no, 192, 312}, forbidden},
	{"shmget", [4]int16{29, 395, 194, 307}, forbidden},
	{"shmctl", [4]int16{31, 396, 195, 308}, forbidden},
	{"shmat", [4]int16{30, 397, 196, 305}, forbidden},
	{"shmdt", [4]int16{67, 398, 197, 306}, forbidden},
	{"mbind", [4]int16{237, 274, 235, 319}, forbidden},
	{"get_mempolicy", [4]int16{239, 275, 236, 320}, forbidden},
	{"set_mempolicy", [4]int16{238, 276, 237, 321}, forbidden},
	{"migrate_pages", [4]int16{256, 294, 238, 400}, forbidden},
	{"move_pages", [4]int16{279, 317, 239, 344}, forbidden},
	{"remap_file_pages", [4]int16{216, 257, 234, 253}, forbidden},
	{"fanotify_init", [4]int16{300, 338, 262, 367}, forbidden},
	{"fanotify_mark", [4]int16{301, 339, 263, 368}, forbidden},
	{"name_to_handle_at", [4]int16{303, 341, 264, 370}, forbidden},
	{"open_by_handle_at", [4]int16{304, 342, 265, 371}, forbidden},
	{"kcmp", [4]int16{312, 349, 272, 378}, forbidden},
	{"pkey_mprotect", [4]int16{329, 380, 288, 394}, forbidden},
	{"pkey_alloc", [4]int16{330, 381, 289, 395}, forbidden},
	{"pkey_free", [4]int16{331, 382, 290, 396}, forbidden},
	{"io_pgetevents", [4]int16{333, 385, 292, 399}, forbidden},
	{"io_pgetevents_time64", [4]int16{no, 416, no, 416}, forbidden},
	{"io_uring_setup", [4]int16{425, 425, 425, 425}, forbidden},
	{"io_uring_enter", [4]int16{426, 426, 426, 426}, forbidden},
	{"io_uring_register", [4]int16{427, 427, 427, 427}, forbidden},
	{"open_tree", [4]int16{428, 428, 428, 428}, forbidden},
	{"move_mount", [4]int16{429, 429, 429, 429}, forbidden},
	{"fsopen", [4]int16{430, 430, 430, 430}, forbidden},
	{"fsconfig", [4]int16{431, 431, 431, 431}, forbidden},
	{"fsmount", [4]int16{432, 432, 432, 432}, forbidden},
	{"fspick", [4]int16{433, 433, 433, 433}, forbidden},

	// Android kills for these too, but Go and glibc try them first, and do without.
	{"set_robust_list", [4]int16{273, 311, 99, 338}, absent},
	{"get_robust_list", [4]int16{274, 312, 100, 339}, absent},
	{"rseq", [4]int16{334, 386, 293, 398}, absent},
	{"clone3", [4]int16{435, 435, 435, 435}, absent},
	{"openat2", [4]int16{437, 437, 437, 437}, absent},
	{"faccessat2", [4]int16{439, 439, 439, 439}, absent},
}
