"""What users submit and get back: jobs, studies, schedules, data files and results."""
