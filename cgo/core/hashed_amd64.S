/* One query of the fast n-gram layout, for orders 2 to 10, with AVX2 and BMI2.
 *
 * A query waits for memory, so its speed is set by how many calls fit in the processor's instruction window
 * together. This takes about 60 instructions for a trigram where a compiler takes over 100. It computes what
 * score_portable in hashed.c does; ngram/hashed_amd64.s is the same for Go.
 *
 * rdi: tpi_hashed   rsi: in   rcx: out   r8: word   r9: its overflow flag
 * xmm0: the score so far   xmm3: the context to store next, held back because in may be out */
#if defined(__x86_64__) && defined(__ELF__) && !defined(__ILP32__)

#include <cet.h>

#include "hashed.h"

#define MULTIPLIER(i) (TPI_AT_TABLES + 32 * i)(%rdi)
#define HOMES(i) (TPI_AT_TABLES + 32 * i + 8)(%rdi)
#define REACH(i) (TPI_AT_TABLES + 32 * i + 16)(%rdi)
#define BUCKETS(i) (TPI_AT_TABLES + 32 * i + 24)(%rdi)
#define ORDER TPI_AT_ORDER(%rdi)

/* Compares the tag in ymm1 with the bucket at rax + 64, into edx, and tests the bucket's overflow flag. */
.macro compare slots
    vpcmpeqd 64(%rax), %ymm1, %ymm2
    vmovmskps %ymm2, %edx
    test %r9w, (64 + 4 * \slots)(%rax)
.endm

/* Searches table i for the context id in edx and the word. */
.macro search i, slots
    imul TPI_AT_WORDS(%rdi), %rdx
    add %r8, %rdx
    lea 1(%rdx, %rdx), %rdx
    vmovd %edx, %xmm1
    vpbroadcastd %xmm1, %ymm1
    imul MULTIPLIER(\i), %rdx
    mulx HOMES(\i), %rax, %rax
    shl $6, %rax
    add BUCKETS(\i), %rax
    compare \slots
    jnz .Loverflow\i\()_\slots
.Lsearched\i\()_\slots:
.endm

.macro overflow i, slots
.Loverflow\i\()_\slots:
    mov REACH(\i), %r10
1:  test $((1 << \slots) - 1), %dl
    jnz .Lsearched\i\()_\slots
    dec %r10
    js .Lsearched\i\()_\slots
    add $64, %rax
    compare \slots
    jnz 1b
    jmp .Lsearched\i\()_\slots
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

/* Table i below the highest order: on a match, goes on to the next table. */
.macro middle i
    cmpl $(\i + 2), ORDER
    je .Ltop\i
    search \i, 5
    test $31, %dl
    jz .Lmiss\i
    tzcnt %edx, %r10d
    lea 64(%rax, %r10, 8), %r10
    vmovss 24(%r10), %xmm0
    vmovq %xmm3, (8 * \i)(%rcx)
    test %dl, (64 + 22)(%rax)
    jz .Lno_context\i
    mov 28(%r10), %eax
    sub BUCKETS(\i), %r10
    shr $3, %r10
    vmovd %r10d, %xmm3
    vpinsrd $1, %eax, %xmm3, %xmm3
.Lmatched\i:
    mov (8 * \i + 8)(%rsi), %edx
    .if \i > 0 /* a state nearly always has two words after a matched bigram */
    test %edx, %edx
    jz .Lshort\i
    .endif
.endm

.macro middle_exits i
.Lno_context\i:
    vpxor %xmm3, %xmm3, %xmm3
    jmp .Lmatched\i
.Lshort\i:
    finish (\i + 1)
.Lmiss\i: /* add the remaining back-offs; those past the order are zero */
    .irp k, 0, 1, 2, 3, 4, 5, 6, 7, 8
    .if \k >= \i
    vaddss (8 * \k + 4)(%rsi), %xmm0, %xmm0
    .if \k == 1 || \k == 3
    cmpl $(\k + 2), ORDER
    jbe 2f
    .endif
    .endif
    .endr
2:  finish \i
    overflow \i, 5
.endm

.macro top i
.Ltop\i:
    search \i, 7
    vaddss (8 * \i + 4)(%rsi), %xmm0, %xmm0
    vmovd %xmm0, %r11d
    or $128, %edx
    tzcnt %edx, %edx
    cmp $7, %edx
    cmovb (64 + 32)(%rax, %rdx, 4), %r11d
    vmovd %r11d, %xmm0
    finish \i
    overflow \i, 7
.endm

    .text
    .p2align 6
    .globl tpi_hashed_score_avx2
    .hidden tpi_hashed_score_avx2
    .type tpi_hashed_score_avx2, @function
tpi_hashed_score_avx2:
    .cfi_startproc
    _CET_ENDBR
    mov %edx, %r8d
    lea (%r8, %r8, 2), %r9
    mov TPI_AT_UNIGRAMS(%rdi), %rax
    vmovq (%rax, %r9, 4), %xmm3
    vmovss 8(%rax, %r9, 4), %xmm0
    and $15, %edx
    mov $1, %r9d
    shlx %edx, %r9d, %r9d
    mov (%rsi), %edx
    .irp i, 0, 1, 2, 3, 4, 5, 6, 7
    middle \i
    .endr
    .irp i, 8, 7, 6, 5, 4, 3, 2, 1, 0
    top \i
    .endr
    .irp i, 0, 1, 2, 3, 4, 5, 6, 7
    middle_exits \i
    .endr
    .cfi_endproc
    .size tpi_hashed_score_avx2, . - tpi_hashed_score_avx2

#endif

#ifdef __ELF__
    .section .note.GNU-stack, "", %progbits
#endif
