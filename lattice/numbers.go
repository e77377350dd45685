package lattice

import "strconv"

// parseIndex parses a count or a node number.
func parseIndex(s []byte) (n int, ok bool) {
	for _, c := range s {
		c -= '0'
		if c > 9 {
			return 0, false
		}
		n = n*10 + int(c)
	}
	return n, len(s) > 0 && len(s) <= 18
}

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// parseNumber is strconv.ParseFloat with a short cut for plain numbers. It refuses NaN.
func parseNumber(s []byte) (float64, bool) {
	if x, end := scanNumber(s, 0); end > 0 && end == len(s) {
		return x, true
	}
	x, err := strconv.ParseFloat(string(s), 64)
	return x, err == nil && x == x
}

// scanDigits appends the digits from s[at] on to n, and returns where they end.
func scanDigits(s []byte, at int, n int64) (value int64, end int) {
	for ; at < len(s) && s[at]-'0' <= 9; at++ {
		n = n*10 + int64(s[at]-'0')
	}
	return n, at
}

// scanNumber reads a plain number, such as -12.5 or 2.1e-05, from s[at] on. The end is zero if there
// is none. Up to 15 digits and a power of ten up to the 22nd are both exact in a float64, so the
// quotient is correctly rounded.
func scanNumber(s []byte, at int) (x float64, end int) {
	sign := 1.0
	if at < len(s) && s[at] == '-' {
		sign = -1
		at++
	}
	mantissa, end := scanDigits(s, at, 0)
	digits, places := end-at, 0
	if end < len(s) && s[end] == '.' {
		at = end + 1
		mantissa, end = scanDigits(s, at, mantissa)
		places = end - at
		digits += places
	}
	if end+2 < len(s) && s[end] == 'e' && s[end+1] == '-' {
		at = end + 2
		var exponent int64
		exponent, end = scanDigits(s, at, 0)
		if end == at || end > at+3 {
			return 0, 0
		}
		places += int(exponent)
	}
	if digits == 0 || digits > 15 || places >= len(powersOfTen) {
		return 0, 0
	}
	return sign * float64(mantissa) / powersOfTen[places], end
}
