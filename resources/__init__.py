"""What the steps work with: settings, input readers, the warehouse handle, the publisher."""
