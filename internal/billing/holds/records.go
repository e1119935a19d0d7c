package holds

// WakeTask takes up what waited for a discarded dead letter, for checking that it is stored.
const WakeTask = wake
