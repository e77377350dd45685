//go:build !purego

// The steps of a batch. They choose with conditional moves, as whether a query
// matches cannot be predicted.
//
// DI: hashed   SI: the batch   BX: the table   R8: the word   R13: the query

#include "go_asm.h"
#include "textflag.h"

#define STATE_OF_QUERY(field, to) \
	LEAQ (R13)(R13*8), to \
	SHLQ $3, to           \
	ADDQ field(SI), to

// Writes at R12 the probe for the context id in R9 and the word, in the table at
// BX+table, and prefetches its bucket. A missing context aims at the empty bucket 0.
#define AIM(table) \
	MOVL       R9, DX                                  \
	IMULQ      hashed_words(DI), DX                    \
	ADDQ       R8, DX                                  \
	LEAQ       1(DX)(DX*1), DX                         \
	MOVL       DX, probe_tag(R12)                      \
	MOVL       R13, probe_query(R12)                   \
	IMULQ      (table+tableHeader_Multiplier)(BX), DX  \
	MULXQ      (table+tableHeader_Homes)(BX), AX, AX   \
	INCL       AX                                      \
	TESTL      R9, R9                                  \
	CMOVLEQ    R9, AX                                  \
	MOVL       AX, probe_home(R12)                     \
	SHLQ       $6, AX                                  \
	ADDQ       (table+table_buckets)(BX), AX           \
	PREFETCHT0 (AX)

#define COMPARE(slots) \
	VPCMPEQD  (AX), Y1, Y2 \
	VMOVMSKPS Y2, DX       \
	TESTW     R9, (4*slots)(AX)

// Turns a probe's place into its address.
#define PROBE(r) \
	SHLQ $4, r \
	LEAQ batch_probes(SI)(r*1), r

// Points BX at the table whose number is in R14, and CX and R11 at the probes whose places they hold.
#define ENTER \
	IMUL3Q $table__size, R14, BX       \
	LEAQ   hashed_tables(DI)(BX*1), BX \
	PROBE(CX)                          \
	PROBE(R11)

// Searches for the probe at CX. It leaves the bucket in AX, the matching slot's bit
// or 0 in DX, and that slot, or the last, in R10.
#define SEARCH(slots) \
	MOVL         probe_query(CX), R13  \
	MOVQ         batch_words(SI), R8   \
	MOVL         (R8)(R13*4), R8       \
	MOVL         R8, AX                \
	ANDL         $15, AX               \
	MOVL         $1, R9                \
	SHLXL        AX, R9, R9            \
	VPBROADCASTD probe_tag(CX), Y1     \
	MOVL         probe_home(CX), AX    \
	SHLQ         $6, AX                \
	ADDQ         table_buckets(BX), AX \
	COMPARE(slots)                     \
	JNZ          overflow              \
searched:                              \
	ANDL         $((1<<slots)-1), DX   \
	MOVL         DX, R10               \
	ORL          $(1<<(slots-1)), R10  \
	TZCNTL       R10, R10

#define OVERFLOW(slots) \
overflow:                            \
	MOVQ  tableHeader_Reach(BX), R10 \
again:                               \
	TESTB $((1<<slots)-1), DX        \
	JNZ   searched                   \
	DECQ  R10                        \
	JS    searched                   \
	ADDQ  $64, AX                    \
	COMPARE(slots)                   \
	JNZ   again                      \
	JMP   searched

// On a match, takes prob as the query's score and counts the context word.
#define RECORD(prob) \
	MOVQ    batch_scores(SI), R15          \
	MOVL    (R15)(R13*4), R9               \
	CMPL    DX, $1                         \
	CMOVLCC prob, R9                       \
	MOVL    R9, (R15)(R13*4)               \
	SBBB    $-1, batch_matched(SI)(R13*1)

// func startQueries(h *hashed, b *batch, from, to, queries int)
TEXT ·startQueries(SB), NOSPLIT, $0-40
	MOVQ  h+0(FP), DI
	MOVQ  b+8(FP), SI
	MOVQ  from+16(FP), R13
	MOVQ  batch_words(SI), R14
	MOVQ  hashed_unigrams(DI), R15
	LEAQ  hashed_tables(DI), BX
	MOVQ  R13, R12
	PROBE(R12)
	STATE_OF_QUERY(batch_in, R10)
	STATE_OF_QUERY(batch_out, R11)
	MOVQ  batch_scores(SI), CX
	VPXOR X0, X0, X0

query:
	// Ask for the unigram and the state of a later query.
	LEAQ       24(R13), AX
	CMPQ       AX, queries+32(FP)
	CMOVQGE    R13, AX
	MOVL       (R14)(AX*4), AX
	LEAQ       (AX)(AX*2), AX
	PREFETCHT0 (R15)(AX*4)
	PREFETCHT0 (24*State__size)(R10)

	MOVL    (R14)(R13*4), R8
	MOVL    (R10), R9
	AIM(0)
	LEAQ    (R8)(R8*2), AX
	MOVL    unigram_Prob(R15)(AX*4), DX
	MOVL    DX, (CX)(R13*4)
	MOVQ    (R15)(AX*4), DX
	CMPL    R8, batch_stop(SI)
	JEQ     stop

store:
	MOVQ    DX, (R11)
	VMOVDQU Y0, 8(R11)
	VMOVDQU Y0, 40(R11)
	MOVB    $0, batch_matched(SI)(R13*1)
	ADDQ    $State__size, R10
	ADDQ    $State__size, R11
	ADDQ    $probe__size, R12
	INCQ    R13
	CMPQ    R13, to+24(FP)
	JLT     query
	VZEROUPPER
	RET

stop:
	MOVQ batch_begin(SI), DX
	JMP  store

// func probeMiddle(h *hashed, b *batch, i, from, to, next int) int
TEXT ·probeMiddle(SB), NOSPLIT, $0-56
	MOVQ h+0(FP), DI
	MOVQ b+8(FP), SI
	MOVQ i+16(FP), R14
	MOVQ from+24(FP), CX
	MOVQ to+32(FP), R11
	ENTER
	MOVQ next+40(FP), R12
	PROBE(R12)
	JMP  test

probe:
	SEARCH(5)
	LEAQ (AX)(R10*8), R10
	RECORD(24(R10))

	// The next state gets the id and the back-off, if the n-gram is a context.
	MOVL    28(R10), R9
	SUBQ    table_buckets(BX), R10
	SHRQ    $3, R10
	SHLQ    $32, R9
	ORQ     R9, R10
	XORL    R9, R9
	TESTB   DX, 22(AX)
	CMOVQEQ R9, R10
	CMPL    R8, batch_stop(SI)
	CMOVQEQ R9, R10
	STATE_OF_QUERY(batch_out, AX)
	MOVQ    R10, 8(AX)(R14*8)

	// A query goes on if it matched and its state has a longer context.
	STATE_OF_QUERY(batch_in, AX)
	TESTL   DX, DX
	CMOVLNE 8(AX)(R14*8), R9
	AIM(table__size)
	LEAQ    probe__size(R12), AX
	TESTL   R9, R9
	CMOVQNE AX, R12
	ADDQ    $probe__size, CX

test:
	CMPQ CX, R11
	JCS  probe

	LEAQ batch_probes(SI), AX
	SUBQ AX, R12
	SHRQ $4, R12
	MOVQ R12, ret+48(FP)
	VZEROUPPER
	RET
	OVERFLOW(5)

// func probeTop(h *hashed, b *batch, i, from, to int)
TEXT ·probeTop(SB), NOSPLIT, $0-40
	MOVQ h+0(FP), DI
	MOVQ b+8(FP), SI
	MOVQ i+16(FP), R14
	MOVQ from+24(FP), CX
	MOVQ to+32(FP), R11
	ENTER
	JMP  test

probe:
	SEARCH(7)
	RECORD(32(AX)(R10*4))
	ADDQ $probe__size, CX

test:
	CMPQ CX, R11
	JCS  probe
	VZEROUPPER
	RET
	OVERFLOW(7)

// func addBackoffs(b *batch, i, queries int)
TEXT ·addBackoffs(SB), NOSPLIT, $0-24
	MOVQ b+0(FP), SI
	MOVQ i+8(FP), R14
	MOVQ queries+16(FP), R11
	MOVQ batch_in(SI), R10
	MOVQ batch_scores(SI), CX
	XORL R13, R13

query:
	XORL    AX, AX
	CMPB    R14, batch_matched(SI)(R13*1)
	CMOVLCC 4(R10)(R14*8), AX
	VMOVD   AX, X0
	VADDSS  (CX)(R13*4), X0, X0
	VMOVSS  X0, (CX)(R13*4)
	ADDQ    $State__size, R10
	INCQ    R13
	CMPQ    R13, R11
	JLT     query
	RET
