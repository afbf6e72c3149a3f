"""The paper's routing of one pool at fixed starts: Z1, Z2, Z3 and SimLNS^f."""
