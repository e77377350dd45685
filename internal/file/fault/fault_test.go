package fault

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAPanicBecomesAnErrorThatNamesItsPlace(t *testing.T) {
	var words []string
	err := Catch(func() error { return Catch(func() error { _ = words[3]; return nil }) })
	assert.ErrorIs(t, err, ErrInternal)
	assert.Regexp(t, `index out of range .*\(fault_test.go:\d+\)$`, err.Error())
	assert.Equal(t, io.EOF, Catch(func() error { return io.EOF }))
	assert.PanicsWithValue(t, "mine", func() { _ = CatchMapped(func() error { panic("mine") }) })
}

func TestAGroupPanicsWhereItWaits(t *testing.T) {
	var g Group
	g.Go(func() {})
	g.Go(func() { panic("a bug") })
	assert.PanicsWithValue(t, "a bug", g.Wait)
}
