"""From bytes to columns, in the stages that every format shares.

compression -> encoding -> source (numbered lines) -> dialect (cells) -> fields -> table (arrays)
"""
