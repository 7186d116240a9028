"""Modem and radio lines: control signals, keying and Hayes dial-up."""
