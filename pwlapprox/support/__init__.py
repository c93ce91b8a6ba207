"""What every layer uses: settings, argument checks, the stop flag, progress, writing files."""
