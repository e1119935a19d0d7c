package clickrefund

// StepTask carries a refund on in one campaign, for checking that it is stored.
const StepTask = step
