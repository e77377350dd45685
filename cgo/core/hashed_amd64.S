/* One query of the fast n-gram layout, with AVX2 and BMI2: a function for each order from 2 to 10.
 *
 * A query waits for memory, so its speed is set by how many calls fit in the processor's instruction window
 * together. This takes about 50 instructions for a trigram where a compiler takes over 100. It computes what
 * score_portable in hashed.c does.
 *
 * rdi: tpi_hashed   rsi: in   rcx: out   r8: word   r9: 2 x word + 1   r11: the table's buckets
 * xmm0: the score so far   xmm3: the context to store next, held back because in may be out */
#if defined(__x86_64__) && defined(__ELF__) && !defined(__ILP32__)

#include <cet.h>

#include "hashed.h"

#define MULTIPLIER(i) (TPI_AT_TABLES + 32 * i)(%rdi)
#define HOMES(i) (TPI_AT_TABLES + 32 * i + 8)(%rdi)
#define REACH(i) (TPI_AT_TABLES + 32 * i + 16)(%rdi)
#define BUCKETS(i) (TPI_AT_TABLES + 32 * i + 24)(%rdi)
/* rax is the first id of the bucket before the one in hand. */
#define BUCKET(offset) (64 + offset)(%r11, %rax, 8)

/* Compares the tag in ymm1 with the bucket, into edx. */
.macro compare
    vpcmpeqd BUCKET(0), %ymm1, %ymm2
    vmovmskps %ymm2, %edx
.endm

/* Sets the carry if the word may have overflowed from the bucket. */
.macro test_overflow slots
    movzwl BUCKET(4 * \slots), %r10d
    bt %r8w, %r10w
.endm

/* Searches the home bucket in table i for the context id in edx and the word. */
.macro search i
    imul TPI_AT_KEY_STRIDE(%rdi), %rdx
    add %r9, %rdx
    vmovd %edx, %xmm1
    vpbroadcastd %xmm1, %ymm1
    imul MULTIPLIER(\i), %rdx
    mulx HOMES(\i), %rax, %rax
    shl $3, %rax
    mov BUCKETS(\i), %r11
    compare
.endm

/* Goes on through the buckets after the home, until one matches or has no overflow. */
.macro search_further i, slots
    push %rbx
    .cfi_adjust_cfa_offset 8
    mov REACH(\i), %rbx
1:  test $((1 << \slots) - 1), %dl
    jnz 2f
    dec %rbx
    js 2f
    add $8, %rax
    compare
    test_overflow \slots
    jc 1b
2:  pop %rbx
    .cfi_adjust_cfa_offset -8
.endm

/* Stores xmm3 as context i, clears the later ones and returns. */
.macro finish i
    vmovq %xmm3, (8 * \i)(%rcx)
    .if \i < 5
    vpxor %xmm1, %xmm1, %xmm1
    vmovdqu %ymm1, (8 * \i + 8)(%rcx)
    vmovdqu %ymm1, 40(%rcx)
    .else
    .irp k, 6, 7, 8
    .if \k > \i
    movq $0, (8 * \k)(%rcx)
    .endif
    .endr
    .endif
    vzeroupper
    ret
.endm

/* Table i below the highest order: on a match, goes on with the next context id in edx. */
.macro middle order, i
    search \i
    and $31, %edx
    jz .Lmiss\order\()_\i
.Lmatch\order\()_\i:
    tzcnt %edx, %r10d
    vmovq %xmm3, (8 * \i)(%rcx)
    test %dl, BUCKET(22)
    lea 8(%rax, %r10), %eax
    vmovss 24(%r11, %rax, 8), %xmm0
    jz .Lno_context\order\()_\i
    vmovd %eax, %xmm3
    vpinsrd $1, 28(%r11, %rax, 8), %xmm3, %xmm3
.Lnext\order\()_\i:
    mov (8 * \i + 8)(%rsi), %edx
    test %edx, %edx
    jz .Lshort\order\()_\i
.endm

.macro middle_exits order, i
.Lno_context\order\()_\i:
    vpxor %xmm3, %xmm3, %xmm3
    jmp .Lnext\order\()_\i
.Lshort\order\()_\i:
    finish (\i + 1)
.Lmiss\order\()_\i:
    test_overflow 5
    jc 4f
3:  .irp k, 0, 1, 2, 3, 4, 5, 6, 7, 8
    .if \k >= \i && \k < \order - 1
    vaddss (8 * \k + 4)(%rsi), %xmm0, %xmm0
    .endif
    .endr
    finish \i
4:  search_further \i, 5
    and $31, %edx
    jz 3b
    jmp .Lmatch\order\()_\i
.endm

/* The highest order's table. */
.macro top i
    search \i
    and $127, %edx
    jz 4f
3:  tzcnt %edx, %edx
    lea (%r11, %rdx, 4), %r11
    vmovss BUCKET(32), %xmm0
    finish \i
4:  test_overflow 7
    jc 6f
5:  vaddss (8 * \i + 4)(%rsi), %xmm0, %xmm0
    finish \i
6:  search_further \i, 7
    and $127, %edx
    jz 5b
    jmp 3b
.endm

.macro for_middle what, order
    .irp i, 0, 1, 2, 3, 4, 5, 6, 7
    .if \i < \order - 2
    \what \order, \i
    .endif
    .endr
.endm

    .text
    .irp order, 2, 3, 4, 5, 6, 7, 8, 9, 10
    .p2align 6
    .type score_order\order, @function
score_order\order:
    .cfi_startproc
    _CET_ENDBR
    mov %edx, %r8d
    lea (%r8, %r8, 2), %r9
    mov TPI_AT_UNIGRAMS(%rdi), %rax
    vmovq (%rax, %r9, 4), %xmm3
    vmovss 8(%rax, %r9, 4), %xmm0
    lea 1(%r8, %r8), %r9
    mov (%rsi), %edx
    for_middle middle, \order
    top (\order - 2)
    for_middle middle_exits, \order
    .cfi_endproc
    .size score_order\order, . - score_order\order
    .endr

    .section .data.rel.ro, "aw"
    .p2align 3
    .globl tpi_hashed_scorers_avx2
    .hidden tpi_hashed_scorers_avx2
tpi_hashed_scorers_avx2:
    .irp order, 2, 3, 4, 5, 6, 7, 8, 9, 10
    .quad score_order\order
    .endr

#endif

#ifdef __ELF__
    .section .note.GNU-stack, "", %progbits
#endif
