package estimate

import "math"

// logValue is a log10 in units of 1e-7. Rounding once, here, gives a model the
// same numbers whether or not it passes through an ARPA file.
type logValue int32

const (
	logUnit          = 1e7
	never   logValue = -99 * logUnit

	logTableBits = 8
	mantissaBits = 52
)

// logTable cuts [1, 2) into equal ranges, and has 1/c and ln c for the centre c of each.
var logTable = func() (table [1 << logTableBits]struct{ inverse, log float64 }) {
	for i := range table {
		centre := 1 + (float64(i)+0.5)/float64(len(table))
		table[i].inverse, table[i].log = 1/centre, math.Log(centre)
	}
	return table
}()

// toLog is several times as fast as math.Log10, and within 1e-11 of it before
// rounding. With p = 2ᵉ m and m = c (1+r), ln p = e ln 2 + ln c + r - r²/2 + r³/3.
func toLog(p float64) logValue {
	if p < 1e-99 {
		return never
	}
	bits := math.Float64bits(p)
	exponent := int(bits>>mantissaBits) - 1023
	centre := &logTable[bits>>(mantissaBits-logTableBits)%(1<<logTableBits)]
	r := math.Float64frombits(bits%(1<<mantissaBits)|1023<<mantissaBits)*centre.inverse - 1
	ln := float64(exponent)*math.Ln2 + centre.log + r + r*r*(r*(1.0/3)-0.5)
	return logValue(math.RoundToEven(ln * (logUnit / math.Ln10)))
}
