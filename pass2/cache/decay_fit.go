package cache

import "math"

// sample is a point of the function to be fitted.
type sample struct{ x, value, weight float64 }

// fit approximates a positive function on 1..size by a sum of exponentials,
// with the least relative error. The rates are found by coordinate descent,
// and for given rates the scales are a linear least-squares solution.
func fit(size int, f func(x float64) float64) decayCurve {
	samples := sampleDecay(size, f)
	last := samples[len(samples)-1].x
	best := decayCurve{Size: int64(last)}
	for k := range best.Rates {
		best.Rates[k] = 0.3 * math.Pow(1/last, float64(k)/(terms-1))
	}
	least := best.solve(samples)
	for step := 2.0; step > 1.01; step = math.Sqrt(step) {
		for round, improved := 0, true; improved && round < 30; round++ {
			improved = false
			for i := range 2 * terms {
				trial := best
				trial.Rates[i/2] = min(trial.Rates[i/2]*math.Pow(step, float64(i%2*2-1)), 20)
				if err := trial.solve(samples); err < least*0.999 {
					best, least, improved = trial, err, true
				}
			}
		}
	}
	// A weight must be positive. If the fit dips below zero, it is lifted by its slowest term.
	slowest := 0
	for k, rate := range best.Rates {
		if rate < best.Rates[slowest] {
			slowest = k
		}
	}
	for x := 1; x <= int(best.Size); x += 1 + x/2000 {
		if d := best.at(x); d < negligible/2 {
			best.Scales[slowest] += (negligible - d) / max(math.Exp(-best.Rates[slowest]*float64(x-1)), negligible)
		}
	}
	return best
}

// sampleDecay samples f at geometrically spaced points, scales it to a peak of
// one and cuts off its negligible tail. Points that carry more mass weigh more.
func sampleDecay(size int, f func(x float64) float64) []sample {
	var samples []sample
	var peak float64
	for x := 1; ; x = min(x+1+x/8, size) {
		value := f(float64(x))
		peak = max(peak, value)
		if value < peak*negligible {
			break
		}
		samples = append(samples, sample{float64(x), value, float64(1 + x/8)})
		if x >= size {
			break
		}
	}
	for i := range samples {
		s := &samples[i]
		s.value = max(s.value/peak, negligible)
		s.weight = math.Sqrt(s.weight * s.value)
	}
	return samples
}

// solve sets the scales that minimise Σ weight × (d(x)/value - 1)², and returns that sum.
func (d *decayCurve) solve(samples []sample) (sum float64) {
	var normal [terms][terms + 1]float64 // the normal equations, right side last
	for _, s := range samples {
		var row [terms + 1]float64
		for k, rate := range d.Rates {
			row[k] = math.Exp(-rate*(s.x-1)) / s.value
		}
		row[terms] = 1
		for i := range terms {
			for j := range row {
				normal[i][j] += s.weight * row[i] * row[j]
			}
		}
	}
	// A ridge keeps close rates from cancelling with huge scales, and the matrix
	// positive definite, so that elimination needs no pivoting.
	for i := range terms {
		normal[i][i] *= 1 + 1e-9
	}
	for i := range terms {
		for j := range terms {
			if j != i {
				factor := normal[j][i] / normal[i][i]
				for c := range normal[j] {
					normal[j][c] -= factor * normal[i][c]
				}
			}
		}
	}
	for k := range d.Scales {
		d.Scales[k] = normal[k][terms] / normal[k][k]
	}
	for _, s := range samples {
		e := d.at(int(s.x))/s.value - 1
		sum += s.weight * e * e
	}
	return sum
}
