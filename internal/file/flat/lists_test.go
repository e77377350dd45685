package flat

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestListsRoundTrip(t *testing.T) {
	var lists Lists[uint16]
	lists.Add(7, 8)
	lists.Add()
	lists.Add(9)
	var w Writer
	lists.Lend(&w)
	read := GetLists[uint16](NewReader(w.Bytes()))
	require.Equal(t, 3, read.Len())
	require.Equal(t, [][]uint16{{7, 8}, {}, {9}}, [][]uint16{read.Of(0), read.Of(1), read.Of(2)})

	read.Starts[1] = 4
	require.Empty(t, read.Of(0), "it ends outside the items")
	require.Empty(t, read.Of(1), "it ends before it starts")
}
