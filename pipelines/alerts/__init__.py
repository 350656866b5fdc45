"""Telling someone how an unattended run ended, by mail or a webhook."""
