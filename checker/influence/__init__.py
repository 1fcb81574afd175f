"""Ranks the inputs of a case by how little each must move to turn its verdict."""
