"""The families of statistics. Each module says what its family needs, which SQL reduces it, and how it is finished."""
