package main

import "testing"

// Planting them takes minutes. This notices at once when a change leaves one behind.
func TestEveryMutantApplies(t *testing.T) {
	for _, m := range mutants {
		if _, _, err := m.apply("../.."); err != nil {
			t.Errorf("%s: %v", m.name, err)
		}
	}
}
