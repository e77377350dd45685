//go:build !purego

// One query of the fast layout, for orders 2 to 10, with AVX2 and BMI2.
//
// A query waits for memory, so its speed is set by how many calls fit in the
// processor's instruction window together: every instruction counts. This
// computes what hashed.score does.
//
// DI: the model   SI: in   CX: out   R8: the word   R9: its overflow flag
// X0: the score so far   X3: the context to store next, held back as in may be out

#include "go_asm.h"
#include "textflag.h"

#define H (Model_hashed)
#define TABLE(i, field) (H+hashed_tables+table__size*i+field)(DI)
#define ORDER (H+hashed_order)(DI)

// Compares the tag in Y1 with the bucket at AX+64, into DX, and tests the bucket's
// overflow flag.
#define COMPARE(slots) \
	VPCMPEQD  64(AX), Y1, Y2 \
	VMOVMSKPS Y2, DX         \
	TESTW     R9, (64+4*slots)(AX)

// Searches table i for the context id in DX and the word.
#define SEARCH(i, slots, overflow, searched) \
	IMULQ        (H+hashed_words)(DI), DX             \
	ADDQ         R8, DX                               \
	LEAQ         1(DX)(DX*1), DX                      \
	VMOVD        DX, X1                               \
	VPBROADCASTD X1, Y1                               \
	IMULQ        TABLE(i, tableHeader_Multiplier), DX \
	MULXQ        TABLE(i, tableHeader_Homes), AX, AX  \
	SHLQ         $6, AX                               \
	ADDQ         TABLE(i, table_buckets), AX          \
	COMPARE(slots)                                    \
	JNZ          overflow                             \
searched:

#define OVERFLOW(i, slots, overflow, again, searched) \
overflow:                                  \
	MOVQ  TABLE(i, tableHeader_Reach), R10 \
again:                                     \
	TESTB $((1<<slots)-1), DX              \
	JNZ   searched                         \
	DECQ  R10                              \
	JS    searched                         \
	ADDQ  $64, AX                          \
	COMPARE(slots)                         \
	JNZ   again                            \
	JMP   searched

// CLEARi clears the contexts after i.
#define CLEAR(i) \
	VPXOR   X1, X1, X1      \
	VMOVDQU Y1, (8*i+8)(CX) \
	VMOVDQU Y1, 40(CX)
#define CLEAR8
#define CLEAR7 MOVQ $0, 64(CX)
#define CLEAR6 MOVQ $0, 56(CX); CLEAR7
#define CLEAR5 MOVQ $0, 48(CX); CLEAR6

#define FINISH(i, clear) \
	VMOVQ  X3, (8*i)(CX)  \
	clear                 \
	VMOVSS X0, ret+32(FP) \
	VZEROUPPER            \
	RET

// Table i below the highest order. On a match it leaves the next context id in DX.
#define MIDDLE(i, top, overflow, searched, miss, noContext, matched) \
	CMPQ    ORDER, $(i+2)                \
	JEQ     top                          \
	SEARCH(i, 5, overflow, searched)     \
	TESTB   $31, DX                      \
	JZ      miss                         \
	TZCNTL  DX, R10                      \
	LEAQ    64(AX)(R10*8), R10           \
	VMOVSS  24(R10), X0                  \
	VMOVQ   X3, (8*i)(CX)                \
	TESTB   DX, (64+22)(AX)              \
	JZ      noContext                    \
	MOVL    28(R10), AX                  \
	SUBQ    TABLE(i, table_buckets), R10 \
	SHRQ    $3, R10                      \
	VMOVD   R10, X3                      \
	VPINSRD $1, AX, X3, X3               \
matched:                                 \
	MOVL    (8*i+8)(SI), DX

#define STOP_IF_NO_CONTEXT(done) TESTL DX, DX; JZ done

#define MIDDLE_EXITS(i, overflow, again, searched, noContext, matched) \
noContext:           \
	VPXOR X3, X3, X3 \
	JMP   matched    \
	OVERFLOW(i, 5, overflow, again, searched)

#define TOP(i, top, overflow, again, searched, clear) \
top:                                   \
	SEARCH(i, 7, overflow, searched)   \
	VADDSS  (8*i+4)(SI), X0, X0        \
	VMOVD   X0, R11                    \
	ORL     $128, DX                   \
	TZCNTL  DX, DX                     \
	CMPL    DX, $7                     \
	CMOVLCS (64+32)(AX)(DX*4), R11     \
	VMOVD   R11, X0                    \
	FINISH(i, clear)                   \
	OVERFLOW(i, 7, overflow, again, searched)

// BACKOFFSi adds the back-offs from context i on; those past the order are zero.
#define ADD(i) VADDSS (8*i+4)(SI), X0, X0
#define BACKOFFS7 ADD(7); ADD(8)
#define BACKOFFS6 ADD(6); BACKOFFS7
#define BACKOFFS5 ADD(5); BACKOFFS6
#define BACKOFFS4 ADD(4); BACKOFFS5
#define BACKOFFS3(done) ADD(3); CMPQ ORDER, $5; JLE done; BACKOFFS4
#define BACKOFFS2(done) ADD(2); BACKOFFS3(done)
#define BACKOFFS1(done) ADD(1); CMPQ ORDER, $3; JLE done; BACKOFFS2(done)

// func score(m *Model, in *State, w lexicon.Word, out *State) float32
TEXT ·score(SB), NOSPLIT, $0-36
	MOVQ m+0(FP), DI
	MOVL w+16(FP), R8
	CMPQ R8, (H+hashed_vectorWords)(DI)
	JCC  portable

	MOVQ   in+8(FP), SI
	MOVQ   out+24(FP), CX
	LEAQ   (R8)(R8*2), R9
	MOVQ   (H+hashed_unigrams)(DI), AX
	VMOVQ  (AX)(R9*4), X3
	VMOVSS unigram_Prob(AX)(R9*4), X0
	MOVL   R8, AX
	ANDL   $15, AX
	MOVL   $1, R9
	SHLXL  AX, R9, R9
	MOVL   (SI), DX

	MIDDLE(0, top0, overflow0, searched0, miss0, noContext0, matched0)
	MIDDLE(1, top1, overflow1, searched1, miss1, noContext1, matched1)
	STOP_IF_NO_CONTEXT(done2)
	MIDDLE(2, top2, overflow2, searched2, miss2, noContext2, matched2)
	STOP_IF_NO_CONTEXT(done3)
	MIDDLE(3, top3, overflow3, searched3, miss3, noContext3, matched3)
	STOP_IF_NO_CONTEXT(done4)
	MIDDLE(4, top4, overflow4, searched4, miss4, noContext4, matched4)
	STOP_IF_NO_CONTEXT(done5)
	MIDDLE(5, top5, overflow5, searched5, miss5, noContext5, matched5)
	STOP_IF_NO_CONTEXT(done6)
	MIDDLE(6, top6, overflow6, searched6, miss6, noContext6, matched6)
	STOP_IF_NO_CONTEXT(done7)
	MIDDLE(7, top7, overflow7, searched7, miss7, noContext7, matched7)

	TOP(8, top8, topOverflow8, topAgain8, topSearched8, CLEAR8)
	TOP(7, top7, topOverflow7, topAgain7, topSearched7, CLEAR7)
	TOP(6, top6, topOverflow6, topAgain6, topSearched6, CLEAR6)
	TOP(5, top5, topOverflow5, topAgain5, topSearched5, CLEAR5)
	TOP(4, top4, topOverflow4, topAgain4, topSearched4, CLEAR(4))
	TOP(3, top3, topOverflow3, topAgain3, topSearched3, CLEAR(3))
	TOP(2, top2, topOverflow2, topAgain2, topSearched2, CLEAR(2))
	TOP(1, top1, topOverflow1, topAgain1, topSearched1, CLEAR(1))
	TOP(0, top0, topOverflow0, topAgain0, topSearched0, CLEAR(0))

miss0: ADD(0); BACKOFFS1(done0)
done0: FINISH(0, CLEAR(0))
miss1: BACKOFFS1(done1)
done1: FINISH(1, CLEAR(1))
miss2: BACKOFFS2(done2)
done2: FINISH(2, CLEAR(2))
miss3: BACKOFFS3(done3)
done3: FINISH(3, CLEAR(3))
miss4: BACKOFFS4
done4: FINISH(4, CLEAR(4))
miss5: BACKOFFS5
done5: FINISH(5, CLEAR5)
miss6: BACKOFFS6
done6: FINISH(6, CLEAR6)
miss7: BACKOFFS7
done7: FINISH(7, CLEAR7)

	MIDDLE_EXITS(0, overflow0, again0, searched0, noContext0, matched0)
	MIDDLE_EXITS(1, overflow1, again1, searched1, noContext1, matched1)
	MIDDLE_EXITS(2, overflow2, again2, searched2, noContext2, matched2)
	MIDDLE_EXITS(3, overflow3, again3, searched3, noContext3, matched3)
	MIDDLE_EXITS(4, overflow4, again4, searched4, noContext4, matched4)
	MIDDLE_EXITS(5, overflow5, again5, searched5, noContext5, matched5)
	MIDDLE_EXITS(6, overflow6, again6, searched6, noContext6, matched6)
	MIDDLE_EXITS(7, overflow7, again7, searched7, noContext7, matched7)

portable:
	JMP ·scorePortable(SB)

// func prefetch(b *bucket)
TEXT ·prefetch(SB), NOSPLIT, $0-8
	MOVQ       b+0(FP), AX
	PREFETCHT0 (AX)
	RET
