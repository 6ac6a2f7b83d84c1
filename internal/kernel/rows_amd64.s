#include "textflag.h"

// A Y register holds two intervals. Rows are at SI and DX, and results go to DI.

// EACH runs STEP at every register's offset in the CX intervals of the rows.
#define EACH(STEP) \
	PCALIGN $32;   \
loop:                  \
	STEP(0);       \
	STEP(32);      \
	STEP(64);      \
	STEP(96);      \
	ADDQ $128, SI; \
	ADDQ $128, DX; \
	ADDQ $128, DI; \
	SUBQ $8, CX;   \
	JNZ  loop

#define MIN(o) VMOVUPD o(SI), Y0; VMINPD o(DX), Y0, Y0; VMOVUPD Y0, o(DI)
#define MAX(o) VMOVUPD o(SI), Y0; VMAXPD o(DX), Y0, Y0; VMOVUPD Y0, o(DI)

// func minAVX2(dst, a, b *signal.Interval, n int)
TEXT ·minAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	EACH(MIN)
	VZEROUPPER
	RET

// func maxAVX2(dst, a, b *signal.Interval, n int)
TEXT ·maxAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	EACH(MAX)
	VZEROUPPER
	RET

// whole is the interval [-Inf, +Inf].
DATA whole<>+0(SB)/8, $0xFFF0000000000000
DATA whole<>+8(SB)/8, $0x7FF0000000000000
GLOBL whole<>(SB), RODATA|NOPTR, $16

// OUTWARD writes Y0, with the whole line's bound (Y14) in place of a NaN.
#define OUTWARD(o) VCMPPD $3, Y0, Y0, Y1; VBLENDVPD Y1, Y14, Y0, Y0; VMOVUPD Y0, o(DI)

// Whatever is subtracted has its bounds swapped first.
#define ADD(o) VMOVUPD o(SI), Y0; VADDPD o(DX), Y0, Y0; OUTWARD(o)
#define SUB(o) VMOVUPD o(SI), Y0; VPERMILPD $5, o(DX), Y1; VSUBPD Y1, Y0, Y0; OUTWARD(o)

// func addAVX2(dst, a, b *signal.Interval, n int)
TEXT ·addAVX2(SB), NOSPLIT, $0-32
	MOVQ           dst+0(FP), DI
	MOVQ           a+8(FP), SI
	MOVQ           b+16(FP), DX
	MOVQ           n+24(FP), CX
	VBROADCASTF128 whole<>(SB), Y14
	EACH(ADD)
	VZEROUPPER
	RET

// func subAVX2(dst, a, b *signal.Interval, n int)
TEXT ·subAVX2(SB), NOSPLIT, $0-32
	MOVQ           dst+0(FP), DI
	MOVQ           a+8(FP), SI
	MOVQ           b+16(FP), DX
	MOVQ           n+24(FP), CX
	VBROADCASTF128 whole<>(SB), Y14
	EACH(SUB)
	VZEROUPPER
	RET

// ABS takes the largest of an interval, its negation and zero (Y13).
#define ABS(o) \
	VPERMILPD $5, o(SI), Y0; \
	VSUBPD    Y0, Y13, Y0;   \
	VMAXPD    o(SI), Y0, Y0; \
	VMAXPD    Y13, Y0, Y0;   \
	VMOVUPD   Y0, o(DI)

// func absAVX2(dst, a *signal.Interval, n int)
TEXT ·absAVX2(SB), NOSPLIT, $0-24
	MOVQ   dst+0(FP), DI
	MOVQ   a+8(FP), SI
	MOVQ   n+16(FP), CX
	VXORPD Y13, Y13, Y13
	EACH(ABS)
	VZEROUPPER
	RET

// UNTIE writes Y0, with the tie (Y14) in place of a zero (Y13). The limit is in Y12.
#define UNTIE(o) VCMPPD $0, Y13, Y0, Y1; VBLENDVPD Y1, Y14, Y0, Y0; VMOVUPD Y0, o(DI)
#define ABOVE(o) VMOVUPD o(SI), Y0; VSUBPD Y12, Y0, Y0; UNTIE(o)
#define BELOW(o) VPERMILPD $5, o(SI), Y0; VSUBPD Y0, Y12, Y0; UNTIE(o)

// func aboveAVX2(dst, a *signal.Interval, n int, limit, tie float64)
TEXT ·aboveAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD limit+24(FP), Y12
	VBROADCASTSD tie+32(FP), Y14
	VXORPD       Y13, Y13, Y13
	EACH(ABOVE)
	VZEROUPPER
	RET

// func belowAVX2(dst, a *signal.Interval, n int, limit, tie float64)
TEXT ·belowAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD limit+24(FP), Y12
	VBROADCASTSD tie+32(FP), Y14
	VXORPD       Y13, Y13, Y13
	EACH(BELOW)
	VZEROUPPER
	RET

// FAULT marks a lower bound's place in Y2 unless it is at most its upper bound.
#define FAULT(o) VMOVUPD o(SI), Y0; VPERMILPD $5, Y0, Y1; VCMPPD $6, Y1, Y0, Y0; VORPD Y0, Y2, Y2

// func faultsAVX2(a *signal.Interval, n int) uint64
TEXT ·faultsAVX2(SB), NOSPLIT, $0-24
	MOVQ      a+0(FP), SI
	MOVQ      n+8(FP), CX
	VXORPD    Y2, Y2, Y2
	EACH(FAULT)
	VMOVMSKPD Y2, AX
	ANDQ      $5, AX
	MOVQ      AX, ret+16(FP)
	VZEROUPPER
	RET
