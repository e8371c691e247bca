// Repeats one computation for ever and prints each result, with goroutines, growing stacks and
// garbage to collect.
package main

import "fmt"

func fill(counts map[uint64]uint64, state uint64, depth int) uint64 {
	if depth == 0 {
		return state
	}
	state = state*6364136223846793005 + 1
	counts[state>>48] += state
	return counts[state>>48] + fill(counts, state, depth-1)
}

func main() {
	for {
		sums := make(chan uint64)
		for seed := uint64(0); seed < 3; seed++ {
			go func(seed uint64) { sums <- fill(map[uint64]uint64{}, seed, 50000) }(seed)
		}
		fmt.Println(<-sums + <-sums + <-sums)
	}
}
