package binder

// This file is the driver's interface, linux/android/binder.h. Version 8 has
// 64-bit pointers in every process, which is how 32-bit and 64-bit ones talk.
const protocolVersion = 8

// The direction bits of an ioctl number. Its bits 16 to 29 are the argument's size.
const (
	iocW = 1 << 30
	iocR = 2 << 30
)

const (
	ioctlWriteRead         = iocR | iocW | 48<<16 | 'b'<<8 | 1
	ioctlSetMaxThreads     = iocW | 4<<16 | 'b'<<8 | 5
	ioctlVersion           = iocR | iocW | 4<<16 | 'b'<<8 | 9
	ioctlGetNodeInfoForRef = iocR | iocW | 24<<16 | 'b'<<8 | 12
	ioctlSetContextMgrExt  = iocW | flatObjectSize<<16 | 'b'<<8 | 13
	ioctlGetExtendedError  = iocR | iocW | 12<<16 | 'b'<<8 | 17
)

// A command is a message to the driver (bc) or from it (br), numbered like an ioctl.
type command uint32

// size is the length of the command's argument.
func (c command) size() int { return int(c >> 16 & 0x3fff) }

const (
	bcTransaction    command = iocW | transactionSize<<16 | 'c'<<8
	bcReply          command = iocW | transactionSize<<16 | 'c'<<8 | 1
	bcFreeBuffer     command = iocW | 8<<16 | 'c'<<8 | 3
	bcIncRefs        command = iocW | 4<<16 | 'c'<<8 | 4
	bcAcquire        command = iocW | 4<<16 | 'c'<<8 | 5
	bcRelease        command = iocW | 4<<16 | 'c'<<8 | 6
	bcDecRefs        command = iocW | 4<<16 | 'c'<<8 | 7
	bcIncRefsDone    command = iocW | 16<<16 | 'c'<<8 | 8
	bcAcquireDone    command = iocW | 16<<16 | 'c'<<8 | 9
	bcRegisterLooper command = 'c'<<8 | 11
	bcEnterLooper    command = 'c'<<8 | 12
	bcRequestDeath   command = iocW | 12<<16 | 'c'<<8 | 14
	bcClearDeath     command = iocW | 12<<16 | 'c'<<8 | 15
	bcDeadBinderDone command = iocW | 8<<16 | 'c'<<8 | 16

	brTransaction         command = iocR | transactionSize<<16 | 'r'<<8 | 2
	brTransactionSecCtx   command = iocR | (transactionSize+8)<<16 | 'r'<<8 | 2
	brReply               command = iocR | transactionSize<<16 | 'r'<<8 | 3
	brDeadReply           command = 'r'<<8 | 5
	brTransactionComplete command = 'r'<<8 | 6
	brIncRefs             command = iocR | 16<<16 | 'r'<<8 | 7
	brAcquire             command = iocR | 16<<16 | 'r'<<8 | 8
	brRelease             command = iocR | 16<<16 | 'r'<<8 | 9
	brDecRefs             command = iocR | 16<<16 | 'r'<<8 | 10
	brSpawnLooper         command = 'r'<<8 | 13
	brDeadBinder          command = iocR | 8<<16 | 'r'<<8 | 15
	brFailedReply         command = 'r'<<8 | 17
	brFrozenReply         command = 'r'<<8 | 18
)

func (c command) append(b []byte) []byte { return le.AppendUint32(b, uint32(c)) }

func (c command) appendHandle(b []byte, handle uint32) []byte {
	return le.AppendUint32(c.append(b), handle)
}

func (c command) appendPointer(b []byte, pointer uint64) []byte {
	return le.AppendUint64(c.append(b), pointer)
}

// writeRead is struct binder_write_read.
type writeRead struct {
	writeSize, writeConsumed, writeBuffer uint64
	readSize, readConsumed, readBuffer    uint64
}

// nodeInfoForRef is struct binder_node_info_for_ref.
type nodeInfoForRef struct {
	handle, strongCount uint32
	_                   [4]uint32
}

// extendedError is struct binder_extended_error.
type extendedError struct {
	_, _  uint32
	param int32 // a negated errno
}

// The kinds of flatObject that can hold a resource.
const (
	typeBinder = 's'<<24 | 'b'<<16 | '*'<<8 | 0x85
	typeHandle = 's'<<24 | 'h'<<16 | '*'<<8 | 0x85
	typeFD     = 'f'<<24 | 'd'<<16 | '*'<<8 | 0x85
)

const (
	acceptsFDs           = 0x100
	wantsSecurityContext = 0x1000
	// A floor of nice 19 is no floor: a call runs at its caller's priority.
	objectFlags = acceptsFDs | 19
)

// flatObject is struct flat_binder_object, and binder_fd_object.
type flatObject struct {
	kind, flags uint32
	value       uint64 // an Object's id, a handle or a descriptor
	cookie      uint64
}

const flatObjectSize = 24

func (o flatObject) append(b []byte) []byte {
	b = le.AppendUint32(le.AppendUint32(b, o.kind), o.flags)
	return le.AppendUint64(le.AppendUint64(b, o.value), o.cookie)
}

func parseFlatObject(b []byte) flatObject {
	return flatObject{le.Uint32(b), le.Uint32(b[4:]), le.Uint64(b[8:]), le.Uint64(b[16:])}
}

const (
	flagStatusCode Flags = 0x08 // the reply is a Status
	flagAcceptFDs  Flags = 0x10 // the reply may hold descriptors
)

// transaction is struct binder_transaction_data.
type transaction struct {
	target, cookie        uint64 // target is a handle going out and an Object's id coming in
	code                  uint32
	flags                 Flags
	senderPID, senderUID  uint32
	dataSize, offsetsSize uint64
	data, offsets         uint64 // addresses
}

const transactionSize = 64

func (t *transaction) append(b []byte) []byte {
	b = le.AppendUint64(le.AppendUint64(b, t.target), t.cookie)
	b = le.AppendUint32(le.AppendUint32(b, t.code), uint32(t.flags))
	b = le.AppendUint32(le.AppendUint32(b, t.senderPID), t.senderUID)
	b = le.AppendUint64(le.AppendUint64(b, t.dataSize), t.offsetsSize)
	return le.AppendUint64(le.AppendUint64(b, t.data), t.offsets)
}

func parseTransaction(b []byte) transaction {
	_ = b[transactionSize-1]
	return transaction{
		le.Uint64(b), le.Uint64(b[8:]),
		le.Uint32(b[16:]), Flags(le.Uint32(b[20:])),
		le.Uint32(b[24:]), le.Uint32(b[28:]),
		le.Uint64(b[32:]), le.Uint64(b[40:]),
		le.Uint64(b[48:]), le.Uint64(b[56:]),
	}
}
