"""What every layer shares: errors, argument checks, the JIT decorator and safe writing."""
