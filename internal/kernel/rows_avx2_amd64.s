#include "textflag.h"

// A Y register holds two intervals. Every loop counts CX down from n.

// PAIR applies OP to two intervals at offset o of SI and DX, and writes them to DI.
#define PAIR(OP, o) \
	VMOVUPD o(SI), Y0;   \
	OP      o(DX), Y0, Y0; \
	VMOVUPD Y0, o(DI)

#define BINARY(OP) \
loop:                  \
	PAIR(OP, 0);   \
	PAIR(OP, 32);  \
	PAIR(OP, 64);  \
	PAIR(OP, 96);  \
	ADDQ $128, SI; \
	ADDQ $128, DX; \
	ADDQ $128, DI; \
	SUBQ $8, CX;   \
	JNZ  loop;     \
	VZEROUPPER

// func minAVX2(dst, a, b *signal.Interval, n int)
TEXT ·minAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	BINARY(VMINPD)
	RET

// func maxAVX2(dst, a, b *signal.Interval, n int)
TEXT ·maxAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	BINARY(VMAXPD)
	RET

// UNTIE writes Y0 to offset o of DI, with the tie (Y14) wherever it is zero (Y13).
#define UNTIE(o) \
	VCMPPD    $0, Y13, Y0, Y1; \
	VBLENDVPD Y1, Y14, Y0, Y0; \
	VMOVUPD   Y0, o(DI)

// The limit is in Y15. Subtracting from it swaps each interval's bounds.
#define ABOVE(o) VMOVUPD o(SI), Y0; VSUBPD Y15, Y0, Y0; UNTIE(o)
#define BELOW(o) VPERMILPD $5, o(SI), Y0; VSUBPD Y0, Y15, Y0; UNTIE(o)

#define MARGIN(SIDE) \
	VXORPD Y13, Y13, Y13; \
loop:                         \
	SIDE(0);              \
	SIDE(32);             \
	ADDQ   $64, SI;       \
	ADDQ   $64, DI;       \
	SUBQ   $4, CX;        \
	JNZ    loop;          \
	VZEROUPPER

// func aboveAVX2(dst, a *signal.Interval, n int, limit, tie float64)
TEXT ·aboveAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD limit+24(FP), Y15
	VBROADCASTSD tie+32(FP), Y14
	MARGIN(ABOVE)
	RET

// func belowAVX2(dst, a *signal.Interval, n int, limit, tie float64)
TEXT ·belowAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD limit+24(FP), Y15
	VBROADCASTSD tie+32(FP), Y14
	MARGIN(BELOW)
	RET

// COLLECT rotates the four stations' bits of Y0 into the top of AX. Unpacking two
// registers leaves them in the order 0, 2, 1, 3.
#define COLLECT \
	VPERMPD   $0xD8, Y0, Y0; \
	VMOVMSKPD Y0, BX;        \
	ORQ       BX, AX;        \
	RORQ      $4, AX

// func storeAVX2(dst, old, src *signal.Interval, n int) uint64
TEXT ·storeAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ old+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ n+24(FP), CX
	XORQ AX, AX

loop:
	VMOVUPD   (SI), Y0
	VMOVUPD   32(SI), Y1
	VCMPPD    $4, (DX), Y0, Y2
	VCMPPD    $4, 32(DX), Y1, Y3
	VMOVUPD   Y0, (DI)
	VMOVUPD   Y1, 32(DI)
	VUNPCKLPD Y3, Y2, Y0
	VUNPCKHPD Y3, Y2, Y1
	VORPD     Y1, Y0, Y0
	COLLECT
	ADDQ      $64, SI
	ADDQ      $64, DX
	ADDQ      $64, DI
	SUBQ      $4, CX
	JNZ       loop

	MOVQ n+24(FP), CX
	ROLQ CX, AX
	MOVQ AX, ret+32(FP)
	VZEROUPPER
	RET

// VERDICTS marks which of the four intervals at p are satisfied, and which violated.
#define VERDICTS(p, satisfied, violated) \
	VMOVUPD   (p), Y0;                       \
	VUNPCKLPD 32(p), Y0, satisfied;          \
	VUNPCKHPD 32(p), Y0, violated;           \
	VCMPPD    $1, satisfied, Y13, satisfied; \
	VCMPPD    $1, Y13, violated, violated

// func flipsAVX2(a, b *signal.Interval, n int) uint64
TEXT ·flipsAVX2(SB), NOSPLIT, $0-32
	MOVQ   a+0(FP), SI
	MOVQ   b+8(FP), DX
	MOVQ   n+16(FP), CX
	XORQ   AX, AX
	VXORPD Y13, Y13, Y13

loop:
	VERDICTS(SI, Y2, Y3)
	VERDICTS(DX, Y4, Y5)
	VXORPD Y2, Y4, Y0
	VXORPD Y3, Y5, Y1
	VORPD  Y1, Y0, Y0
	COLLECT
	ADDQ   $64, SI
	ADDQ   $64, DX
	SUBQ   $4, CX
	JNZ    loop

	MOVQ n+16(FP), CX
	ROLQ CX, AX
	MOVQ AX, ret+24(FP)
	VZEROUPPER
	RET

// FAULTS marks in Y2 which of the four intervals at offset o lack lower <= upper.
#define FAULTS(o) \
	VMOVUPD   o(SI), Y0;         \
	VUNPCKHPD (o+32)(SI), Y0, Y1; \
	VUNPCKLPD (o+32)(SI), Y0, Y0; \
	VCMPPD    $6, Y1, Y0, Y0;    \
	VORPD     Y0, Y2, Y2

// func faultsAVX2(a *signal.Interval, n int) uint64
TEXT ·faultsAVX2(SB), NOSPLIT, $0-24
	MOVQ   a+0(FP), SI
	MOVQ   n+8(FP), CX
	VXORPD Y2, Y2, Y2

loop:
	FAULTS(0)
	FAULTS(64)
	ADDQ $128, SI
	SUBQ $8, CX
	JNZ  loop

	VMOVMSKPD Y2, AX
	MOVQ      AX, ret+16(FP)
	VZEROUPPER
	RET
