package command

// NewKnownAs is New for a command whose hash is not that of its own body, but of
// a copy that restate has changed. A request can then be read in a better way
// than it once was, and still be a repeat of what was accepted then.
func (t Type[Body]) NewKnownAs(to Subject, origin Origin, body Body, restate func(*Body)) Addressed {
	c := t.New(to, origin, body)
	restate(&body)
	c.Hash = t.New(to, origin, body).Hash
	return c
}
