#include "textflag.h"

// A Z register holds four intervals. Every loop counts CX down from n.

#define BINARY(OP) \
loop:                           \
	VMOVUPD (SI), Z0;       \
	VMOVUPD 64(SI), Z1;     \
	OP      (DX), Z0, Z0;   \
	OP      64(DX), Z1, Z1; \
	VMOVUPD Z0, (DI);       \
	VMOVUPD Z1, 64(DI);     \
	ADDQ    $128, SI;       \
	ADDQ    $128, DX;       \
	ADDQ    $128, DI;       \
	SUBQ    $8, CX;         \
	JNZ     loop;           \
	VZEROUPPER

// func minAVX512(dst, a, b *signal.Interval, n int)
TEXT ·minAVX512(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	BINARY(VMINPD)
	RET

// func maxAVX512(dst, a, b *signal.Interval, n int)
TEXT ·maxAVX512(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	BINARY(VMAXPD)
	RET

// UNTIE writes Z0 to offset o of DI, with the tie (Z14) wherever it is zero (Z13).
#define UNTIE(o) \
	VCMPPD  $0, Z13, Z0, K1; \
	VMOVAPD Z14, K1, Z0;     \
	VMOVUPD Z0, o(DI)

// The limit is in Z15. Subtracting from it swaps each interval's bounds.
#define ABOVE(o) VMOVUPD o(SI), Z0; VSUBPD Z15, Z0, Z0; UNTIE(o)
#define BELOW(o) VPERMILPD $0x55, o(SI), Z0; VSUBPD Z0, Z15, Z0; UNTIE(o)

#define MARGIN(SIDE) \
	VXORPD Z13, Z13, Z13; \
loop:                         \
	SIDE(0);              \
	SIDE(64);             \
	ADDQ   $128, SI;      \
	ADDQ   $128, DI;      \
	SUBQ   $8, CX;        \
	JNZ    loop;          \
	VZEROUPPER

// func aboveAVX512(dst, a *signal.Interval, n int, limit, tie float64)
TEXT ·aboveAVX512(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD limit+24(FP), Z15
	VBROADCASTSD tie+32(FP), Z14
	MARGIN(ABOVE)
	RET

// func belowAVX512(dst, a *signal.Interval, n int, limit, tie float64)
TEXT ·belowAVX512(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSD limit+24(FP), Z15
	VBROADCASTSD tie+32(FP), Z14
	MARGIN(BELOW)
	RET

// COLLECT turns the sixteen bounds' bits in K1 and K2 into eight stations' bits, and
// rotates them into the top of AX. Adding a pair's low bit to itself moves it to the
// high one, which R9 then picks.
#define COLLECT \
	KUNPCKBW K1, K2, K1;     \
	KMOVW    K1, BX;         \
	LEAL     (BX)(BX*1), R8; \
	ORL      R8, BX;         \
	PEXTL    R9, BX, BX;     \
	ORQ      BX, AX;         \
	RORQ     $8, AX

// func storeAVX512(dst, old, src *signal.Interval, n int) uint64
TEXT ·storeAVX512(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ old+8(FP), DX
	MOVQ src+16(FP), SI
	MOVQ n+24(FP), CX
	MOVL $0xAAAA, R9
	XORQ AX, AX

loop:
	VMOVUPD (SI), Z0
	VMOVUPD 64(SI), Z1
	VCMPPD  $4, (DX), Z0, K1
	VCMPPD  $4, 64(DX), Z1, K2
	VMOVUPD Z0, (DI)
	VMOVUPD Z1, 64(DI)
	COLLECT
	ADDQ    $128, SI
	ADDQ    $128, DX
	ADDQ    $128, DI
	SUBQ    $8, CX
	JNZ     loop

	MOVQ n+24(FP), CX
	ROLQ CX, AX
	MOVQ AX, ret+32(FP)
	VZEROUPPER
	RET

// FLIPS marks in k the bounds at offset o that decide a verdict in one row only.
// Z14 negates the upper bounds, so that either decides when it is positive.
#define FLIPS(o, k) \
	VXORPD o(SI), Z14, Z0; \
	VXORPD o(DX), Z14, Z1; \
	VCMPPD $1, Z0, Z13, k; \
	VCMPPD $1, Z1, Z13, K3; \
	KXORB  K3, k, k

// func flipsAVX512(a, b *signal.Interval, n int) uint64
TEXT ·flipsAVX512(SB), NOSPLIT, $0-32
	MOVQ           a+0(FP), SI
	MOVQ           b+8(FP), DX
	MOVQ           n+16(FP), CX
	MOVL           $0xAAAA, R9
	KMOVW          R9, K1
	MOVQ           $0x8000000000000000, AX
	VPBROADCASTQ.Z AX, K1, Z14
	VXORPD         Z13, Z13, Z13
	XORQ           AX, AX

loop:
	FLIPS(0, K1)
	FLIPS(64, K2)
	COLLECT
	ADDQ $128, SI
	ADDQ $128, DX
	SUBQ $8, CX
	JNZ  loop

	MOVQ n+16(FP), CX
	ROLQ CX, AX
	MOVQ AX, ret+24(FP)
	VZEROUPPER
	RET
