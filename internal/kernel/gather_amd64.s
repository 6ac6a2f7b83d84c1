#include "textflag.h"

// PAIR reads two 32-bit indexes with one load, and leaves twice their values in a and b.
// Addressing scales by 8 at most, and an interval has 16 bytes.
#define PAIR(offset, a, b) \
	MOVQ offset(DX), b; \
	ADDQ b, b;          \
	MOVL b, a;          \
	SHRQ $32, b

// GATHER runs the plan at DX, of R8 words, from the row at SI into the row at DI. It keeps
// four running results, so that no OP waits for the one before it.
#define GATHER(OP) \
	LEAQ    (DX)(R8*4), R8;      \
record:                          \
	MOVL    (DX), R9;            \
	MOVL    4(DX), CX;           \
	PAIR(8, AX, BX);             \
	PAIR(16, R10, R11);          \
	ADDQ    $24, DX;             \
	VMOVUPD (SI)(AX*8), X0;      \
	VMOVUPD (SI)(BX*8), X1;      \
	VMOVUPD (SI)(R10*8), X2;     \
	VMOVUPD (SI)(R11*8), X3;     \
	DECL    CX;                  \
	JZ      store;               \
	PCALIGN $32;                 \
turn:                            \
	PAIR(0, AX, BX);             \
	PAIR(8, R10, R11);           \
	ADDQ    $16, DX;             \
	OP      (SI)(AX*8), X0, X0;  \
	OP      (SI)(BX*8), X1, X1;  \
	OP      (SI)(R10*8), X2, X2; \
	OP      (SI)(R11*8), X3, X3; \
	DECL    CX;                  \
	JNZ     turn;                \
store:                           \
	OP      X1, X0, X0;          \
	OP      X3, X2, X2;          \
	OP      X2, X0, X0;          \
	ADDQ    R9, R9;              \
	VMOVUPD X0, (DI)(R9*8);      \
	CMPQ    DX, R8;              \
	JB      record

// func gatherMaxAVX2(dst, src *signal.Interval, plan *int32, n int)
TEXT ·gatherMaxAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ plan+16(FP), DX
	MOVQ n+24(FP), R8
	GATHER(VMAXPD)
	RET

// func gatherMinAVX2(dst, src *signal.Interval, plan *int32, n int)
TEXT ·gatherMinAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ plan+16(FP), DX
	MOVQ n+24(FP), R8
	GATHER(VMINPD)
	RET
