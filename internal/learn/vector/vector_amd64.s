#include "textflag.h"

// Each loop takes 32 floats a turn and leaves a shorter tail alone.

// func addScaled(y []float32, a float32, x []float32)
TEXT ·addScaled(SB), NOSPLIT, $0-56
	CMPB ·hasAVX2(SB), $0
	JNE  wide
	JMP  ·addScaledPortable(SB)

wide:
	MOVQ         y_base+0(FP), DI
	MOVQ         y_len+8(FP), CX
	MOVQ         x_base+32(FP), SI
	VBROADCASTSS a+24(FP), Y4
	SHRQ         $5, CX
	JZ           done

loop:
	VMULPS  (SI), Y4, Y0
	VMULPS  32(SI), Y4, Y1
	VMULPS  64(SI), Y4, Y2
	VMULPS  96(SI), Y4, Y3
	VADDPS  (DI), Y0, Y0
	VADDPS  32(DI), Y1, Y1
	VADDPS  64(DI), Y2, Y2
	VADDPS  96(DI), Y3, Y3
	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VMOVUPS Y3, 96(DI)
	ADDQ    $128, SI
	ADDQ    $128, DI
	DECQ    CX
	JNZ     loop

done:
	VZEROUPPER
	RET

// func dot(x, y []float32) float32
TEXT ·dot(SB), NOSPLIT, $0-52
	CMPB ·hasAVX2(SB), $0
	JNE  wide
	JMP  ·dotPortable(SB)

wide:
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	MOVQ   y_base+24(FP), DI
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	SHRQ   $5, CX
	JZ     fold

loop:
	VMOVUPS (SI), Y4
	VMOVUPS 32(SI), Y5
	VMOVUPS 64(SI), Y6
	VMOVUPS 96(SI), Y7
	VMULPS  (DI), Y4, Y4
	VMULPS  32(DI), Y5, Y5
	VMULPS  64(DI), Y6, Y6
	VMULPS  96(DI), Y7, Y7
	VADDPS  Y4, Y0, Y0
	VADDPS  Y5, Y1, Y1
	VADDPS  Y6, Y2, Y2
	VADDPS  Y7, Y3, Y3
	ADDQ    $128, SI
	ADDQ    $128, DI
	DECQ    CX
	JNZ     loop

fold:
	VADDPS       Y2, Y0, Y0
	VADDPS       Y3, Y1, Y1
	VADDPS       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	VMOVSHDUP    X0, X1
	VADDSS       X1, X0, X0
	VZEROUPPER
	MOVSS        X0, ret+48(FP)
	RET

// func gate(x, by []float32)
TEXT ·gate(SB), NOSPLIT, $0-48
	CMPB ·hasAVX2(SB), $0
	JNE  wide
	JMP  ·gatePortable(SB)

wide:
	MOVQ   x_base+0(FP), DI
	MOVQ   x_len+8(FP), CX
	MOVQ   by_base+24(FP), SI
	VXORPS Y4, Y4, Y4
	SHRQ   $5, CX
	JZ     done

loop:
	VCMPPS  $1, (SI), Y4, Y0 // 0 < by
	VCMPPS  $1, 32(SI), Y4, Y1
	VCMPPS  $1, 64(SI), Y4, Y2
	VCMPPS  $1, 96(SI), Y4, Y3
	VANDPS  (DI), Y0, Y0
	VANDPS  32(DI), Y1, Y1
	VANDPS  64(DI), Y2, Y2
	VANDPS  96(DI), Y3, Y3
	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VMOVUPS Y3, 96(DI)
	ADDQ    $128, SI
	ADDQ    $128, DI
	DECQ    CX
	JNZ     loop

done:
	VZEROUPPER
	RET

// func addProduct(y []float32, a float32, x, z []float32)
TEXT ·addProduct(SB), NOSPLIT, $0-80
	CMPB ·hasAVX2(SB), $0
	JNE  wide
	JMP  ·addProductPortable(SB)

wide:
	MOVQ         y_base+0(FP), DI
	MOVQ         y_len+8(FP), CX
	MOVQ         x_base+32(FP), SI
	MOVQ         z_base+56(FP), DX
	VBROADCASTSS a+24(FP), Y4
	SHRQ         $5, CX
	JZ           done

loop:
	VMULPS  (SI), Y4, Y0
	VMULPS  32(SI), Y4, Y1
	VMULPS  64(SI), Y4, Y2
	VMULPS  96(SI), Y4, Y3
	VMULPS  (DX), Y0, Y0
	VMULPS  32(DX), Y1, Y1
	VMULPS  64(DX), Y2, Y2
	VMULPS  96(DX), Y3, Y3
	VADDPS  (DI), Y0, Y0
	VADDPS  32(DI), Y1, Y1
	VADDPS  64(DI), Y2, Y2
	VADDPS  96(DI), Y3, Y3
	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VMOVUPS Y3, 96(DI)
	ADDQ    $128, SI
	ADDQ    $128, DX
	ADDQ    $128, DI
	DECQ    CX
	JNZ     loop

done:
	VZEROUPPER
	RET

// func clamp(x []float32, limit float32)
TEXT ·clamp(SB), NOSPLIT, $0-28
	CMPB ·hasAVX2(SB), $0
	JNE  wide
	JMP  ·clampPortable(SB)

wide:
	MOVQ         x_base+0(FP), DI
	MOVQ         x_len+8(FP), CX
	VBROADCASTSS limit+24(FP), Y4
	VXORPS       Y5, Y5, Y5
	VSUBPS       Y4, Y5, Y5
	SHRQ         $5, CX
	JZ           done

loop:
	VMINPS  (DI), Y4, Y0
	VMINPS  32(DI), Y4, Y1
	VMINPS  64(DI), Y4, Y2
	VMINPS  96(DI), Y4, Y3
	VMAXPS  Y5, Y0, Y0
	VMAXPS  Y5, Y1, Y1
	VMAXPS  Y5, Y2, Y2
	VMAXPS  Y5, Y3, Y3
	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VMOVUPS Y3, 96(DI)
	ADDQ    $128, DI
	DECQ    CX
	JNZ     loop

done:
	VZEROUPPER
	RET

// func firstAbove(x []float32, limit float32) int
// Unlike the others, it takes 8 floats a turn, and the last 8 again if there is a tail.
TEXT ·firstAbove(SB), NOSPLIT, $0-40
	MOVQ x_len+8(FP), CX
	SUBQ $8, CX
	JLT  narrow
	CMPB ·hasAVX2(SB), $0
	JNE  wide

narrow:
	JMP ·firstAbovePortable(SB)

wide:
	MOVQ         x_base+0(FP), SI
	VBROADCASTSS limit+24(FP), Y1
	XORQ         AX, AX

loop:
	VCMPPS    $9, (SI)(AX*4), Y1, Y0 // not limit >= x
	VMOVMSKPS Y0, DX
	TESTL     DX, DX
	JNZ       found
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLE       loop
	MOVQ      CX, AX
	VCMPPS    $9, (SI)(AX*4), Y1, Y0
	VMOVMSKPS Y0, DX
	ORL       $256, DX

found:
	BSFL DX, DX
	ADDQ DX, AX
	MOVQ AX, ret+32(FP)
	VZEROUPPER
	RET
