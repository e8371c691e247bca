// Looks random keys up in a map of accounts. Usage: lookups COUNT
package main

import (
	"fmt"
	"log"
	"math/rand"
	"os"
	"runtime"
	"strconv"
)

const size = 3_000_000

type account struct {
	id, balance int
	owner       string
}

func main() {
	count, err := strconv.Atoi(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	accounts := make(map[int]*account, size)
	for id := 0; id < size; id++ {
		accounts[id*7919] = &account{id, id % 1000, strconv.Itoa(id)}
	}
	// A collection that is still under way would count as part of the lookups.
	runtime.GC()
	random := rand.New(rand.NewSource(1))
	sum := 0
	for ; count > 0; count-- {
		found := accounts[random.Intn(size)*7919]
		sum += found.balance + int(found.owner[0])
	}
	fmt.Println(sum)
}
