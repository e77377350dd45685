//go:build !purego

// What hashed.aim and table.search do, with AVX2. They choose with conditional moves, as whether a query
// matches cannot be predicted.
//
// BX: the table   DI: its buckets   SI: the batch   CX: the probe   R11: the end of the probes   R14: the length

#include "go_asm.h"
#include "textflag.h"

#define ENTER \
	MOVQ    t+0(FP), BX                \
	MOVQ    table_buckets(BX), DI      \
	MOVQ    probes+8(FP), CX           \
	IMUL3Q  $probe__size, count+16(FP), R11 \
	ADDQ    CX, R11                    \
	MOVQ    b+24(FP), SI               \
	MOVBLZX length+32(FP), R14         \
	MOVL    $const_batchSize, R15

// Compares the tag in Y1 with the bucket whose first id is in AX, into DX, and tests its overflow flag.
#define COMPARE(slots) \
	VPCMPEQD  (DI)(AX*8), Y1, Y2      \
	VMOVMSKPS Y2, DX                  \
	MOVL      (4*slots)(DI)(AX*8), R8 \
	TESTW     R8, probe_overflow(CX)

// Leaves the bucket's first id in AX, its flags in R8, the matching slot's bit or 0 in DX, that slot or the
// last in R10, and where to store in R13.
#define SEARCH(slots) \
	MOVL         (const_lead*probe__size+probe_id)(CX), AX \
	PREFETCHT0   (DI)(AX*8)              \
	MOVL         probe_id(CX), AX        \
	VPBROADCASTD probe_tag(CX), Y1       \
	COMPARE(slots)                       \
	JNZ          overflow                \
searched:                                \
	MOVWLZX      probe_query(CX), R13    \
	ANDL         $((1<<slots)-1), DX     \
	CMOVLEQ      R15, R13                \
	MOVL         DX, R10                 \
	ORL          $(1<<(slots-1)), R10    \
	TZCNTL       R10, R10

#define OVERFLOW(slots) \
overflow:                            \
	MOVQ  tableHeader_Reach(BX), R10 \
again:                               \
	TESTB $((1<<slots)-1), DX        \
	JNZ   searched                   \
	DECQ  R10                        \
	JS    searched                   \
	ADDL  $const_idsInBucket, AX     \
	COMPARE(slots)                   \
	JNZ   again                      \
	JMP   searched

// func searchMiddle(t *table, probes *[batchSize + lead]probe, count int, b *batch, length uint8)
TEXT ·searchMiddle(SB), NOSPLIT, $0-33
	ENTER
	XORL R12, R12 // the live queries
	JMP  test

probe:
	SEARCH(5)
	ADDL R10, AX
	MOVL 24(DI)(AX*8), R9
	MOVL R9, batch_scores(SI)(R13*4)
	MOVW R13, batch_live(SI)(R12*2)
	CMPL DX, $1
	SBBQ $-1, R12

	// The next state gets the id and the back-off, if the n-gram is a context.
	MOVL    28(DI)(AX*8), R9
	SHLQ    $32, R9
	ORQ     AX, R9
	SHRL    $16, R8
	MOVL    DX, AX
	ANDL    R8, AX
	CMOVQEQ AX, R9
	MOVQ    R9, (batch_contexts+8)(SI)(R13*8)

	// An implied n-gram is not listed.
	SHRL    $8, R8
	TESTL   DX, R8
	CMOVLNE R15, R13
	MOVB    R14, batch_lengths(SI)(R13*1)
	ADDQ    $probe__size, CX

test:
	CMPQ CX, R11
	JCS  probe
	MOVQ R12, batch_liveCount(SI)
	VZEROUPPER
	RET
	OVERFLOW(5)

// func searchTop(t *table, probes *[batchSize + lead]probe, count int, b *batch, length uint8)
TEXT ·searchTop(SB), NOSPLIT, $0-33
	ENTER
	JMP test

probe:
	SEARCH(7)
	LEAQ (DI)(AX*8), AX
	MOVL 32(AX)(R10*4), R9
	MOVL R9, batch_scores(SI)(R13*4)
	MOVB R14, batch_lengths(SI)(R13*1)
	ADDQ $probe__size, CX

test:
	CMPQ CX, R11
	JCS  probe
	VZEROUPPER
	RET
	OVERFLOW(7)

// func aim(t *table, probes *[batchSize + lead]probe, words uint64, b *batch) int
TEXT ·aim(SB), NOSPLIT, $0-40
	MOVQ t+0(FP), BX
	MOVQ table_buckets(BX), DI
	MOVQ probes+8(FP), R11
	MOVQ b+24(FP), SI
	MOVQ batch_words(SI), R14
	MOVL $1, R15
	XORL R12, R12 // the place among the live queries
	XORL R10, R10 // the probes
	JMP  test

query:
	MOVWLZX batch_live(SI)(R12*2), R13
	MOVL    (R14)(R13*4), R8
	MOVL    batch_contexts(SI)(R13*8), R9
	LEAQ    (R10)(R10*2), CX
	LEAQ    (R11)(CX*4), CX
	MOVW    R13, probe_query(CX)
	MOVL    R9, DX
	IMULQ   words+16(FP), DX
	ADDQ    R8, DX
	LEAQ    1(DX)(DX*1), DX
	MOVL    DX, probe_tag(CX)
	IMULQ   tableHeader_Multiplier(BX), DX
	MULXQ   tableHeader_Homes(BX), AX, AX
	LEAL    const_idsInBucket(AX*8), AX
	MOVL    AX, probe_id(CX)
	ANDL    $15, R8
	SHLXL   R8, R15, R8
	MOVW    R8, probe_overflow(CX)
	CMPQ    R10, $const_lead
	JGE     next
	PREFETCHT0 (DI)(AX*8)

next:
	CMPL R9, $1
	SBBQ $-1, R10
	INCQ R12

test:
	CMPQ R12, batch_liveCount(SI)
	JLT  query
	MOVQ R10, ret+32(FP)
	RET
