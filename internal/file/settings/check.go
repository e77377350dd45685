package settings

import "fmt"

// Invalid is the error for a value that a key cannot have.
func Invalid(key string, value any, allowed string) error {
	return fmt.Errorf("%s is %v, but must be %s", key, value, allowed)
}

// InRange returns an error unless least <= value <= most.
func InRange[T int | float64](key string, value, least, most T) error {
	if value >= least && value <= most {
		return nil
	}
	allowed := fmt.Sprintf("from %.10g to %.10g", float64(least), float64(most))
	return Invalid(key, fmt.Sprintf("%.10g", float64(value)), allowed)
}
