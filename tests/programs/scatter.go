// Adds to pages drawn at random, on two goroutines, while the runtime preempts them with signals.
package main

import "fmt"

//go:noinline
func scatter(seed uint64, done chan<- uint64) {
	memory := make([]uint64, 1<<23)
	sum := uint64(0)
	for i := 0; i < 20_000_000; i++ {
		seed = seed*6364136223846793005 + 1
		memory[seed>>41] += seed
		sum += memory[seed>>41]
	}
	done <- sum
}

func main() {
	done := make(chan uint64)
	go scatter(1, done)
	go scatter(2, done)
	fmt.Println(<-done + <-done)
}
