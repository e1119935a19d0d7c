package holds

// DiscardTask takes up what waited for a discarded command, for checking that it is stored.
const DiscardTask = discarded
