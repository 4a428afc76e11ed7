"""What people look at: the live view, reports and animations. All are drawn from a run's film."""
