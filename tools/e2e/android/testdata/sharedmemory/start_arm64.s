#include "textflag.h"

TEXT ·start(SB), NOSPLIT|NOFRAME, $0
	MOVD	$0, R0 // no name
	MOVD	$65536, R1
	CALL	ashmem_create_region(SB)
	LSRW	$31, R0, R0 // 1 for a negative descriptor
	MOVD	$94, R8 // exit_group
	SVC
	RET
